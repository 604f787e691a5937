<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jest tests" tests="6" failures="1" errors="0" time="1.69">
  <testsuite name="cart" errors="0" failures="0" skipped="1" timestamp="2026-12-24T20:26:21" time="0.987" tests="4">
    <testcase classname="cart adds" name="cart adds" time="0.102" file="src/cart.test.js">
    </testcase>
    <testcase classname="cart is flaky" name="cart is flaky" time="0.054" file="src/cart.test.js">
    </testcase>
    <testcase classname="cart later" name="cart later" time="0" file="src/cart.test.js">
      <skipped/>
    </testcase>
    <testcase classname="cart some day" name="cart some day" time="0" file="src/cart.test.js">
    </testcase>
    <testcase classname="saved cart adds" name="saved cart adds" time="0.201" file="src/cart.test.js">
    </testcase>
  </testsuite>
  <testsuite name="undefined" errors="0" failures="1" skipped="0" timestamp="2026-12-24T20:26:22" time="0.49" tests="2">
    <testcase classname=" pays" name=" pays" time="0.302" file="src/pay.test.js">
    </testcase>
    <testcase classname=" refunds" name=" refunds" time="0.112" file="src/pay.test.js">
      <failure>Error: thrown: &quot;declined&quot;

    at Array.map (&lt;anonymous&gt;)









[cause]: Error: thrown: &quot;declined&quot;
    at Object.&lt;anonymous&gt; (/shop/src/pay.test.js:3:1)






</failure>
    </testcase>
  </testsuite>
</testsuites>