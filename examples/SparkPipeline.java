import dev.modewise.spark.MpcaEstimator;
import dev.modewise.spark.MpcaTransformer;
import org.apache.spark.ml.Pipeline;
import org.apache.spark.ml.PipelineModel;
import org.apache.spark.ml.PipelineStage;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Sparse MPCA in a Spark ML Pipeline, in local mode unless spark-submit names a master. */
public final class SparkPipeline {
  private SparkPipeline() {}

  public static void main(String[] arguments) {
    SparkSession.Builder builder = SparkSession.builder().appName("Modewise example");
    if (System.getProperty("spark.master") == null) {
      builder =
          builder
              .master("local[*]")
              .config("spark.ui.enabled", false)
              .config("spark.driver.host", "127.0.0.1");
    }
    SparkSession spark = builder.getOrCreate();
    // Flat 8 by 8 images, each with a patch in two corners.
    Dataset<Row> images =
        spark
            .range(2000)
            .selectExpr("randn(1) AS a", "randn(2) AS b")
            .selectExpr(
                "transform(sequence(0, 63), i -> IF(i < 24 AND i % 8 < 3, a, 0) + IF(i >= 40 AND i % 8 >= 5, b, 0)) AS pixels");

    MpcaEstimator stage =
        new MpcaEstimator()
            .setInputCol("pixels")
            .setSampleShape(8, 8)
            .setRanks(2)
            .setFactorDensity(0.4);
    PipelineModel fitted = new Pipeline().setStages(new PipelineStage[] {stage}).fit(images);
    fitted.transform(images).select("cores").show(3, 90);
    System.out.println(((MpcaTransformer) fitted.stages()[0]).model());
    spark.stop();
  }
}
