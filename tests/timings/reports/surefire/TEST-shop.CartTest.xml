<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" name="shop.CartTest" time="1.205" tests="4" errors="0" skipped="1" failures="1">
  <properties>
  </properties>
  <testcase name="adds" classname="shop.CartTest" time="0.109"/>
  <testcase name="flaky" classname="shop.CartTest" time="0.051">
    <flakyFailure type="java.lang.AssertionError">
      <stackTrace>java.lang.AssertionError
	at shop.CartTest.flaky(CartTest.java:6)
</stackTrace>
    </flakyFailure>
  </testcase>
  <testcase name="later" classname="shop.CartTest" time="0">
    <skipped/>
  </testcase>
</testsuite>