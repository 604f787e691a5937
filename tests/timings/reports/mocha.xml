<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="Mocha Tests" time="0.762" tests="6" failures="1" skipped="1">
  <testsuite name="Root Suite" timestamp="2026-12-24T20:23:30" tests="0" time="0.000" failures="0">
  </testsuite>
  <testsuite name="fan" timestamp="2026-12-24T20:23:30" tests="2" file="/shop/test/fan.js" time="0.256" failures="1">
    <testcase name="fan spins" time="0.201" classname="spins">
    </testcase>
    <testcase name="fan stops" time="0.051" classname="stops">
      <failure message="the string &quot;stuck&quot; was thrown, throw an Error :)" type="Error"><![CDATA[Error: the string "stuck" was thrown, throw an Error :)]]></failure>
    </testcase>
  </testsuite>
  <testsuite name="lamp" timestamp="2026-12-24T20:23:30" tests="4" file="/shop/test/lamp.js" time="0.505" failures="0">
    <testcase name="lamp lights" time="0.101" classname="lights">
    </testcase>
    <testcase name="lamp is flaky" time="0.050" classname="is flaky">
    </testcase>
    <testcase name="lamp is quick" time="0.001" classname="is quick">
    </testcase>
  </testsuite>
</testsuites>