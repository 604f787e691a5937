#!/bin/bash
# Runs small test suites with real runners, and saves their reports in reports/.
#
# It needs pytest with pytest-rerunfailures and pytest-json-report; go; jest, jest-junit, mocha 10,
# mocha-junit-reporter and vitest on NODE_PATH; ctest; and Maven with Debian's plugins and JUnit 4.
out=$(cd "$(dirname "$0")" && pwd)/reports
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out/surefire" "$work"/{py/tests,go/{cart,pay,docs},js/{src,test},c,java/src/test/java/shop}

cd "$work/py" || exit
cat > tests/test_cart.py <<'END'
import pathlib, time, pytest
@pytest.fixture
def database():
    time.sleep(0.2)
def test_adds(database): time.sleep(0.1)
@pytest.mark.parametrize("item", ["a b", "x::y.z"])
def test_prices(item): time.sleep(0.05)
def test_fails(): time.sleep(0.03); assert 0
@pytest.mark.skip
def test_later(): pass
@pytest.mark.flaky(reruns=1)
def test_flaky(marker=[]): time.sleep(0.1); marker.append(1); assert len(marker) > 1
class TestEmpty:
    class TestTwice:
        def test_quick(self): pass
END
printf 'import time\ndef test_adds(): time.sleep(0.15)\n' > tests/test_pay.py
pytest --durations=0 -vv --tb=line --junitxml="$out/pytest.xml" > "$out/pytest.log"
pytest --durations=0 --tb=line --json-report --json-report-file="$out/pytest.json" \
    --json-report-omit collectors keywords traceback log > "$out/pytest-hidden.log"

cd "$work/go" || exit
printf 'module shop\ngo 1.21\n' > go.mod
echo 'package docs' > docs/docs.go
cat > cart/cart_test.go <<'END'
package cart
import ("testing"; "time")
func wait(ms time.Duration) { time.Sleep(ms * time.Millisecond) }
func TestNew(t *testing.T) { wait(100) }
func TestSteps(t *testing.T) {
    t.Run("one", func(t *testing.T) { wait(100) })
    t.Run("two words", func(t *testing.T) { wait(200) })
}
func TestSync(t *testing.T) {
    t.Run("big", func(t *testing.T) { t.Parallel(); wait(400) })
    t.Run("small", func(t *testing.T) { t.Parallel(); wait(100) })
}
func TestLater(t *testing.T) { t.Skip("later") }
END
cat > pay/pay_test.go <<'END'
package pay
import ("os"; "testing"; "time")
func TestMain(m *testing.M) { time.Sleep(500 * time.Millisecond); os.Exit(m.Run()) }
func TestNew(t *testing.T) { time.Sleep(200 * time.Millisecond) }
func TestRefund(t *testing.T) { time.Sleep(100 * time.Millisecond); t.Error("declined") }
END
go test -count=1 -parallel 2 -v ./... > "$out/go-verbose.log"
go test -count=1 -parallel 2 ./... > "$out/go.log"
go test -count=1 -parallel 2 -json ./... > "$out/go.jsonl"

cd "$work/js" || exit
echo '{}' > package.json
wait='const wait = ms => new Promise(done => setTimeout(done, ms));'
cat > src/cart.test.js <<END
$wait
jest.retryTimes(1);
beforeAll(() => wait(500));
let tries = 0;
describe("cart", () => {
  test("adds", () => wait(100));
  test("is flaky", async () => { await wait(50); expect(++tries).toBe(2); });
  test.skip("later", () => {});
  test.todo("some day");
});
describe("saved cart", () => { test("adds", () => wait(200)); });
END
cat > src/pay.test.js <<END
$wait
test.concurrent("pays", () => wait(300));
test("refunds", async () => { await wait(100); throw "declined"; });
END
echo 'throw "broken";' > src/broken.test.js
echo '{"roots": ["src"], "slowTestThreshold": 0, "noStackTrace": true, "transform": {}}' > jest.config.json
JEST_JUNIT_OUTPUT_FILE="$out/jest.xml" JEST_JUNIT_ADD_FILE_ATTRIBUTE=true \
    jest -i --verbose --reporters=default --reporters=jest-junit --json --outputFile=jest.json \
    > "$out/jest.log" 2>&1
cp jest.json "$out"
cat > test/lamp.js <<END
$wait
describe("lamp", function () {
  this.retries(1);
  let tries = 0;
  before(() => wait(300));
  it("lights", () => wait(100));
  it("is flaky", async () => { await wait(50); if (++tries < 2) throw "flickers"; });
  it("is quick", () => {});
  it("dims");
});
END
printf '%s\n' "$wait" 'describe("fan", () => { it("spins", () => wait(200));' \
    'it("stops", async () => { await wait(50); throw "stuck"; }); });' > test/fan.js
mocha > "$out/mocha.log"
mocha --reporter json > "$out/mocha.json"
mocha --reporter mocha-junit-reporter --reporter-options mochaFile="$out/mocha.xml"

mkdir unit
for name in door gate; do
    echo "$wait describe('$name', () => { it('opens', () => wait(100)); it.skip('locks', () => {});" \
        "it('reads key.json', () => { throw 'lost'; }); });" > "unit/$name.test.js"
done
vitest run unit/ --globals --reporter=default --reporter=junit --outputFile="$out/vitest.xml" \
    > "$out/vitest.log" 2>&1

cd "$work/c" || exit
cat > CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(shop NONE)
enable_testing()
add_test(NAME mesh COMMAND sleep 0.3)
add_test(NAME "two words" COMMAND sleep 0.1)
add_test(NAME fails COMMAND false)
add_test(NAME off COMMAND true)
set_tests_properties(off PROPERTIES DISABLED ON)
END
cmake . > /dev/null && ctest -j2 --output-junit "$out/ctest.xml" > "$out/ctest.log" 2>&1
cp Testing/Temporary/CTestCostData.txt "$out"

cd "$work/java" || exit
plugin() { echo "<plugin><artifactId>maven-$1-plugin</artifactId><version>$2</version></plugin>"; }
cat > pom.xml <<END
<project><modelVersion>4.0.0</modelVersion><groupId>shop</groupId><artifactId>shop</artifactId>
<version>1</version><properties><maven.compiler.release>11</maven.compiler.release></properties>
<dependencies><dependency><groupId>junit</groupId><artifactId>junit</artifactId><version>4.x</version>
</dependency></dependencies>
<build><plugins>$(plugin compiler 3.10.1)$(plugin resources 3.3.0)$(plugin surefire 2.22.3)</plugins></build>
</project>
END
cat > src/test/java/shop/CartTest.java <<'END'
package shop; import org.junit.*;
public class CartTest {
  static int tries;
  @BeforeClass public static void open() throws Exception { Thread.sleep(400); }
  @Test public void adds() throws Exception { Thread.sleep(100); }
  @Test public void flaky() throws Exception { Thread.sleep(50); Assert.assertTrue(++tries > 1); }
  @Ignore @Test public void later() {}
}
END
cat > src/test/java/shop/PayTest.java <<'END'
package shop; import org.junit.*;
public class PayTest {
  @Test public void adds() throws Exception { Thread.sleep(200); }
  @Test public void refunds() throws Exception { Thread.sleep(100); Assert.fail("declined"); }
}
END
cp -rL /usr/share/maven-repo "$work/repo" 2> /dev/null
mvn -B -o -Dmaven.repo.local="$work/repo" -Dsurefire.rerunFailingTestsCount=1 test > "$out/maven.log"
cp target/surefire-reports/* "$out/surefire"

# Nothing about the computer that ran them belongs in the reports.
find "$out" -type f -exec sed -i -E \
    -e '/^ *<property /d; /^(cachedir|metadata|platform|plugins)\b/d' \
    -e 's/(\\n)? +at [^<\\"]*(node_modules|node:)[^<\\"]*//g' \
    -e "s#$work/[a-z]+#/shop#g; s#$out#.#g; s#hostname=\"[^\"]*\"#hostname=\"runner\"#g" {} +
