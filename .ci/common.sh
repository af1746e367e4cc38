# Sourced by the checks of a release. It moves to a scratch folder, and lists the JDKs to try.
repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "${0##*/}: $1" >&2
  exit 1
}

# Runs a command, which must print a pattern and nothing at all on standard error.
expect() {
  "${@:2}" >out 2>err || { cat out err; fail "failed: ${*:2}"; }
  [ ! -s err ] || { cat err; fail "stray output from: ${*:2}"; }
  grep -qE -- "$1" out || { cat out; fail "no '$1' from: ${*:2}"; }
}

# Compiles the Maven project in a folder, and writes its dependencies to the file "classpath" there.
build_project() {
  (cd "$1" && rm -rf target && mvn -B -q "${@:2}" compile \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath -Dmdep.outputFile=classpath >build.log 2>&1) ||
    { cat "$1/build.log"; fail "the project $1 does not build"; }
}

# Sets flags to those that keep a JDK quiet about native code.
choose_flags() {
  flags=()
  if "$1/bin/java" --sun-misc-unsafe-memory-access=allow -version 2>/dev/null; then
    flags=(--enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow)
  fi
}

if [ -n "${JDKS:-}" ]; then
  IFS=: read -ra jdks <<<"$JDKS"
else
  jdks=()
  for version in 17 25; do
    release=$(grep -ls "^JAVA_VERSION=\"$version" /usr/lib/jvm/*/release | head -1) || fail "JDK $version was not found; set JDKS."
    jdks+=("$(dirname "$release")")
  done
fi
