package dev.modewise.spark;

import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.Outside;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.ml.attribute.AttributeGroup;
import org.apache.spark.ml.feature.IndexToString;
import org.apache.spark.ml.feature.StringIndexer;
import org.apache.spark.mllib.linalg.distributed.RowMatrix;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Modewise and Spark in one JVM. */
@Tag("slow")
class BesideSparkTest {
  /** Uses both libraries' BLAS, in the order given. */
  public static void main(String[] order) {
    for (String step : order) {
      if (step.equals("fit")) {
        System.out.println(
            "fit "
                + (Tucker.ofRanks(2)
                        .fit(lowRank(1, 0, new long[] {40, 30, 20}, 2, 2, 2))
                        .relativeError()
                    < 1e-10));
      } else if (step.equals("pca")) {
        System.out.println("pca " + Math.round(100 * Math.abs(sparksFirstComponent()[0])));
      } else {
        double[] ones = new double[12];
        Arrays.fill(ones, 1);
        System.out.println(
            "dot " + dev.ludovic.netlib.blas.NativeBLAS.getInstance().ddot(12, ones, 1, ones, 1));
      }
    }
  }

  /** The rows lie along (3, 4), so the component is (0.6, 0.8). */
  private static double[] sparksFirstComponent() {
    try (JavaSparkContext spark =
        new JavaSparkContext(
            new SparkConf()
                .setMaster("local[1]")
                .setAppName("pca")
                .set("spark.ui.enabled", "false")
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1"))) {
      return new RowMatrix(
              spark
                  .parallelize(List.of(1, 2, 5))
                  .map(i -> org.apache.spark.mllib.linalg.Vectors.dense(3.0 * i, 4.0 * i))
                  .rdd())
          .computePrincipalComponents(1)
          .toArray();
    }
  }

  @ParameterizedTest
  @CsvSource({"fit,dot", "dot,fit"})
  void eachKeepsItsOwnOpenBlas(String first, String second) {
    Outside.file(Path.of("/usr/lib/x86_64-linux-gnu/openblas-pthread/libblas.so.3"));
    assertThat(
            Outside.run(
                Path.of("."),
                Map.of(),
                Outside.java(BesideSparkTest.class.getName(), first, second, first, "pca", "fit")
                    .toArray(String[]::new)))
        .contains("fit true", "dot 12.0", "pca 60")
        .doesNotContain("fit false", "dot 1.0");
  }

  @Test
  void theTransformerKeepsMetadataAndSizesItsOutput(@TempDir Path folder) throws IOException {
    try (SparkSession spark = LocalSpark.start(folder)) {
      Dataset<Row> indexed =
          new StringIndexer()
              .setInputCol("name")
              .setOutputCol("index")
              .fit(spark.sql("select 'a' name"))
              .transform(spark.sql("select 'a' name, array(1d, 2d, 3d) features"));
      Dataset<Row> cores =
          MpcaTransformer.of(Mpca.ofRanks(2).fit(gaussian(1, 9, 3))).transform(indexed);
      assertThat(AttributeGroup.fromStructField(cores.schema().apply("cores")).size()).isEqualTo(2);
      assertThat(
              new IndexToString()
                  .setInputCol("index")
                  .setOutputCol("back")
                  .transform(cores)
                  .select("back")
                  .first()
                  .getString(0))
          .isEqualTo("a");
    }
  }

  @Test
  void anOlderSparkIsNamed() {
    assertThatThrownBy(() -> SparkVersion.check("3.5.1")).hasMessageContaining("needs Spark 4");
  }
}
