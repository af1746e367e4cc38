package dev.modewise.spark;

import static dev.modewise.Fixtures.largestDifference;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.apache.spark.ml.Pipeline;
import org.apache.spark.ml.PipelineModel;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Pipelines that version 0.1.0 saved, before and after fitting. */
@Tag("slow")
@Timeout(300)
class ReleasedPipelineTest {
  private static final Path RELEASED =
      Path.of("src/test/resources/released/0.1.0").toAbsolutePath();

  @Test
  void theyOpenAndGiveTheCoresThatTheyGave(@TempDir Path folder) throws IOException {
    Tensor data = TensorFiles.read(RELEASED.resolve("data.npy"));
    try (SparkSession spark = LocalSpark.start(folder)) {
      Dataset<Row> table =
          spark.createDataFrame(
              LongStream.range(0, data.size(0))
                  .mapToObj(i -> RowFactory.create((Object) data.slice(i, i + 1).toArray()))
                  .toList(),
              StructType.fromDDL("pixels array<double>"));
      double[] cores =
          PipelineModel.load(RELEASED.resolve("fitted-pipeline").toString())
              .transform(table)
              .collectAsList()
              .stream()
              .flatMapToDouble(row -> Arrays.stream(row.<Vector>getAs("cores").toArray()))
              .toArray();
      assertThat(
              largestDifference(
                  TensorFiles.read(RELEASED.resolve("fitted-pipeline-cores.npy")).toArray(), cores))
          .isLessThan(1e-12);

      MpcaEstimator stage =
          (MpcaEstimator) Pipeline.load(RELEASED.resolve("pipeline").toString()).getStages()[0];
      assertThat(stage.getOrDefault(stage.sampleShape())).containsExactly(8, 7);
      assertThat(stage.setMaxIter(1).fit(table).model().options())
          .containsEntry("factor_density", "0.5")
          .containsEntry("rank", "[3]");
    }
  }
}
