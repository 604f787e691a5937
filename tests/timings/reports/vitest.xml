<?xml version="1.0" encoding="UTF-8" ?>
<testsuites name="vitest tests" tests="6" failures="2" errors="0" time="0.214214306">
    <testsuite name="unit/door.test.js" timestamp="2026-12-24T21:26:06.993Z" hostname="runner" tests="3" failures="1" errors="0" skipped="1" time="0.105569724">
        <testcase classname="unit/door.test.js" name="door &gt; opens" time="0.103553753">
        </testcase>
        <testcase classname="unit/door.test.js" name="door &gt; locks" time="0">
            <skipped/>
        </testcase>
        <testcase classname="unit/door.test.js" name="door &gt; reads key.json" time="0.000484209">
            <failure message="lost">
Unknown Error: lost
            </failure>
        </testcase>
    </testsuite>
    <testsuite name="unit/gate.test.js" timestamp="2026-12-24T21:26:07.013Z" hostname="runner" tests="3" failures="1" errors="0" skipped="1" time="0.108644582">
        <testcase classname="unit/gate.test.js" name="gate &gt; opens" time="0.106119094">
        </testcase>
        <testcase classname="unit/gate.test.js" name="gate &gt; locks" time="0">
            <skipped/>
        </testcase>
        <testcase classname="unit/gate.test.js" name="gate &gt; reads key.json" time="0.000516629">
            <failure message="lost">
Unknown Error: lost
            </failure>
        </testcase>
    </testsuite>
</testsuites>
