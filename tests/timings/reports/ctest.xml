<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="(empty)"
	tests="4"
	failures="1"
	disabled="1"
	skipped="0"
	hostname="runner"
	time="0"
	timestamp="2026-12-24T20:22:38"
	>
	<testcase name="mesh" classname="mesh" time="0.303715" status="run">
		<system-out></system-out>
	</testcase>
	<testcase name="two words" classname="two words" time="0.108729" status="run">
		<system-out></system-out>
	</testcase>
	<testcase name="fails" classname="fails" time="0.00870101" status="fail">
		<failure message=""/>
		<system-out></system-out>
	</testcase>
	<testcase name="off" classname="off" time="0" status="disabled">
		<system-out>Disabled</system-out>
	</testcase>
</testsuite>
