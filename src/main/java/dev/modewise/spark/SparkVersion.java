package dev.modewise.spark;

import dev.modewise.internal.util.Checks;

/** Refuses a Spark whose classes differ from those that we were compiled against. */
final class SparkVersion {
  private SparkVersion() {}

  static void check() {
    check(org.apache.spark.package$.MODULE$.SPARK_VERSION());
  }

  static void check(String version) {
    Checks.require(
        !version.matches("[123]\\..*"),
        "This is Spark "
            + version
            + ", and Modewise needs Spark 4; upgrade it, or fit on one machine.");
  }
}
