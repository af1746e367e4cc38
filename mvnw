#!/usr/bin/env bash
# Runs the Maven version named in .mvn/wrapper/maven-wrapper.properties, fetching it once:
# through an installed Maven and its settings if there is one, else from Apache's archive.
set -euo pipefail

properties=$(dirname "${BASH_SOURCE[0]}")/.mvn/wrapper/maven-wrapper.properties
version=$(sed -n 's/^mavenVersion=//p' "$properties")
checksum=$(sed -n 's/^distributionSha256Sum=//p' "$properties")
cache=${MAVEN_USER_HOME:-$HOME/.m2}/wrapper/dists
archive=apache-maven-$version-bin.tar.gz

if [ ! -x "$cache/apache-maven-$version/bin/mvn" ]; then
  mkdir -p "$cache"
  work=$(mktemp -d "$cache/download.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  if command -v mvn >/dev/null; then
    (cd "$work" && mvn -B -q org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
      -Dartifact="org.apache.maven:apache-maven:$version:tar.gz:bin" -DoutputDirectory=.) >&2
  else
    curl -fsSL -o "$work/$archive" "https://archive.apache.org/dist/maven/maven-3/$version/binaries/$archive"
  fi
  found=$(if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$work/$archive")
  [ "${found%% *}" = "$checksum" ] || { echo "mvnw: $archive has the wrong checksum; try again." >&2; exit 1; }
  tar -xzf "$work/$archive" -C "$work"
  [ -d "$cache/apache-maven-$version" ] || mv "$work/apache-maven-$version" "$cache/"
  rm -rf "$work"
fi
exec "$cache/apache-maven-$version/bin/mvn" "$@"
