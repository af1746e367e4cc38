package dev.modewise.spark;

import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/** Spark within this JVM, on loopback. */
public final class LocalSpark {
  private LocalSpark() {}

  static SparkSession start(Path folder) {
    return SparkSession.builder()
        .master("local[1]")
        .config("spark.ui.enabled", false)
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.sql.warehouse.dir", folder.resolve("warehouse").toString())
        .getOrCreate();
  }

  public static MpcaModel fit(Path folder, Mpca estimator, Tensor samples) {
    try (SparkSession spark = start(folder)) {
      List<double[]> rows =
          LongStream.range(0, samples.size(0))
              .mapToObj(i -> samples.slice(i, i + 1).toArray())
              .toList();
      return SparkFits.fit(
          estimator,
          JavaSparkContext.fromSparkContext(spark.sparkContext()).parallelize(rows, 2),
          Shapes.withoutFirst(samples.shape()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
