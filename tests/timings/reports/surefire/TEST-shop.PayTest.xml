<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" name="shop.PayTest" time="0.379" tests="3" errors="0" skipped="0" failures="2">
  <properties>
  </properties>
  <testcase name="adds" classname="shop.PayTest" time="0.162"/>
  <testcase name="refunds" classname="shop.PayTest" time="0.101">
    <failure message="declined" type="java.lang.AssertionError">java.lang.AssertionError: declined
	at shop.PayTest.refunds(PayTest.java:4)
</failure>
    <rerunFailure message="declined" type="java.lang.AssertionError">
      <stackTrace>java.lang.AssertionError: declined
	at shop.PayTest.refunds(PayTest.java:4)
</stackTrace>
    </rerunFailure>
  </testcase>
</testsuite>