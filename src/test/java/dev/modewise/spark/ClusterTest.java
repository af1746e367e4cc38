package dev.modewise.spark;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Execution;
import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.Precision;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.CpModel;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.ml.Pipeline;
import org.apache.spark.ml.PipelineModel;
import org.apache.spark.ml.PipelineStage;
import org.apache.spark.ml.feature.Normalizer;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerBlockUpdated;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
@Timeout(600)
class ClusterTest {
  private static final long[] SHAPE = {18, 18, 18};
  private static final Tensor DATA = Planted.of(18, 3, 60, 1e-3, 1).noisy();

  @TempDir static Path folder;
  private static Cluster cluster;
  private static SparkSession spark;
  private static JavaSparkContext context;

  @BeforeAll
  static void start() throws Exception {
    cluster = new Cluster(Files.createDirectory(folder.resolve("spark")));
    spark =
        SparkSession.builder()
            .master(cluster.url)
            .config("spark.ui.enabled", false)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.executor.memory", "1g")
            .config("spark.executor.extraClassPath", Outside.classPath())
            .config("spark.executor.extraJavaOptions", "-XX:+UseSerialGC")
            .config("spark.scheduler.minRegisteredResourcesRatio", 1)
            .config("spark.cores.max", 2)
            .config("spark.locality.wait", "200ms")
            .config("spark.sql.warehouse.dir", folder.resolve("warehouse").toString())
            .getOrCreate();
    context = JavaSparkContext.fromSparkContext(spark.sparkContext());
  }

  @AfterAll
  static void stop() {
    try {
      spark.stop();
    } finally {
      cluster.close();
    }
  }

  private static List<double[]> rows(Tensor data, long from, long to) {
    return LongStream.range(from, to).mapToObj(i -> data.slice(i, i + 1).toArray()).toList();
  }

  @Test
  void halvesAreThoseOfOneMachine() {
    SparseMpca estimator = SparseMpca.ofRanks(2).withNonZeros(3).withIterations(1).withStability();
    Tensor data = Fixtures.lowRank(1, 0.3, new long[] {12, 9}, 2, 2);
    SparseMpcaModel model = SparkFits.fit(estimator, context.parallelize(rows(data, 0, 12), 2), 9);
    assertThat(model.stability().get(0).toArray())
        .containsExactly(estimator.fit(data).stability().get(0).toArray());
  }

  /** Partitions of 0, 55, 0, 1 and 4 samples. */
  private static JavaRDD<double[]> skewed() {
    return context
        .parallelize(
            List.of(
                rows(DATA, 0, 0),
                rows(DATA, 0, 55),
                rows(DATA, 55, 55),
                rows(DATA, 55, 56),
                rows(DATA, 56, 60)),
            5)
        .flatMap(List::iterator);
  }

  private static void assertSame(MpcaModel expected, MpcaModel actual) {
    assertSameFactors(expected, actual, 1e-8);
    assertThat(actual.relativeError()).isCloseTo(expected.relativeError(), within(1e-10));
    assertThat(relativeDistance(expected.core(), actual.transform(DATA))).isLessThan(1e-8);
  }

  @Test
  void givesTheSingleMachineModelOnEmptyAndSkewedPartitions() throws IOException {
    Mpca dense = Mpca.ofVariance(0.9).withIterations(2);
    SparkFits.fit(dense, skewed(), SHAPE).save(folder.resolve("m.npz"));
    MpcaModel loaded = Model.load(folder.resolve("m.npz"), MpcaModel.class);
    assertSame(dense.fit(DATA), loaded);
    assertRefused(loaded::core, "Spark");
    JavaRDD<double[]> halves = context.parallelize(rows(DATA, 0, 60), 2);
    assertSame(
        SparseMpca.ofRanks(3).fit(DATA), SparkFits.fit(SparseMpca.ofRanks(3), halves, SHAPE));
    assertThat(context.getPersistentRDDs()).isEmpty();
  }

  private static JavaRDD<double[]> uneven(Tensor data) {
    return context
        .parallelize(List.of(rows(data, 0, 0), rows(data, 0, 55), rows(data, 55, 60)), 3)
        .flatMap(List::iterator);
  }

  private static Tensor withGaps(Tensor data) {
    Random random = new Random(1);
    return Fixtures.map(data, value -> random.nextInt(4) == 0 ? Double.NaN : value);
  }

  @Test
  void fitsCpAsOneMachineDoes() {
    Tensor data = outerSum(Fixtures.factors(1, 2, true, 60, 18, 18, 18), 0.1);
    Cp cp = Cp.ofRank(2).withStarts(2);
    CpModel expected = cp.fit(data);
    CpModel model = SparkFits.fit(cp, uneven(data), SHAPE);
    assertSameFactors(expected, model, 1e-5);
    assertThat(model.sampleResiduals()).containsExactly(expected.sampleResiduals(), within(1e-9));
    assertThat(model.coreConsistency().orElseThrow())
        .isCloseTo(expected.coreConsistency().orElseThrow(), within(1e-4));
    Cp counted =
        cp.withNonNegativeFactors().withStandardizing(0).withIterations(2).withStoppingTolerance(0);
    assertSameFactors(counted.fit(data), SparkFits.fit(counted, uneven(data), SHAPE), 1e-8);
    assertSameFactors(
        expected,
        SparkFits.fit(cp.withStarts(1).withMissingImputed(), uneven(withGaps(data)), SHAPE),
        1e-2);
    assertThat(context.getPersistentRDDs()).isEmpty();
  }

  @Test
  void scansCpAndFindsItsDoubtsAsOneMachineDoes() {
    Tensor data = outerSum(Fixtures.factors(1, 2, true, 60, 18, 18, 18), 0.1);
    Cp scan = Cp.ofScan(2, 3).withStarts(1).withIterations(3);
    assertThat(SparkFits.fit(scan, uneven(data), SHAPE).scan().orElseThrow().suggestedRank())
        .isEqualTo(2);
    // Only one entry of the last sample is left.
    double[] values = data.toArray();
    Arrays.fill(values, values.length / 60 * 59 + 1, values.length, Double.NaN);
    Tensor gappy = Tensor.of(values, data.shape());
    Cp cp = Cp.ofRank(2).withStarts(1).withMissingImputed().withStoppingTolerance(1e-3);
    CpModel model = SparkFits.fit(cp, uneven(gappy), SHAPE);
    assertSameFactors(cp.fit(gappy), model, 1e-3);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("mode 0 at index 59"));
  }

  /** The gaps are uneven enough to call for another start. */
  @Test
  void findsMpcasDoubtsAsOneMachineDoes() {
    Tensor data = Fixtures.lowRank(1, 0.001, new long[] {60, 18, 18, 18}, 60, 2, 2, 2);
    double[] values = data.toArray();
    Arrays.fill(values, values.length / 60 * 56, values.length, Double.NaN);
    for (int sample = 56; sample < 60; sample++) {
      values[values.length / 60 * sample] = data.get(sample, 0, 0, 0);
    }
    Tensor gappy = Tensor.of(values, data.shape());
    Mpca mpca = Mpca.ofRanks(2).withMissingImputed();
    assertThat(SparkFits.fit(mpca, uneven(gappy), SHAPE).warnings())
        .isEqualTo(mpca.fit(gappy).warnings())
        .anyMatch(warning -> warning.contains("samples 56 to 59 are not determined"));
  }

  @Test
  void fitsGapsAndHoldsOutAsOneMachineDoes() {
    Tensor gappy = withGaps(DATA);
    Mpca dense =
        Mpca.ofRanks(3)
            .withMissingImputed()
            .withHoldout(0.1)
            .withStandardizing(1)
            .withIterations(2);
    MpcaModel expected = dense.fit(gappy);
    MpcaModel model = SparkFits.fit(dense, uneven(gappy), SHAPE);
    assertSameFactors(expected, model, 1e-7);
    assertThat(model.holdoutError().orElseThrow())
        .isCloseTo(expected.holdoutError().orElseThrow(), within(1e-8));
    SparseMpca sparse = SparseMpca.ofRanks(3).withMissingImputed();
    MpcaModel onCluster = SparkFits.fit(sparse, uneven(gappy), SHAPE);
    assertSameFactors(sparse.fit(gappy), onCluster, 1e-6);
    assertThat(onCluster.relativeError())
        .isCloseTo(sparse.fit(gappy).relativeError(), within(1e-8));
  }

  @Test
  void survivesAnExecutorKilledInMidFit() {
    SparseMpca estimator =
        SparseMpca.ofRanks(3).withFactorDensity(0.15).withIterations(6).withStoppingTolerance(0);
    List<ProcessHandle> killed = new ArrayList<>();
    MpcaModel model =
        SparkFits.fit(
            estimator.withListener(
                progress ->
                    progress.iteration() != 3
                        || (killed.add(cluster.executors().get(0))
                            && killed.get(0).destroyForcibly())),
            skewed(),
            SHAPE);
    assertThat(killed).hasSize(1).noneMatch(ProcessHandle::isAlive);
    assertSame(estimator.fit(DATA), model);
  }

  /**
   * Counts task results and the broadcast pieces that carry each pass, over the third iteration.
   */
  private static long bytesPerIteration(int samples) {
    AtomicLong bytes = new AtomicLong();
    SparkListener counter =
        new SparkListener() {
          @Override
          public void onTaskEnd(SparkListenerTaskEnd task) {
            bytes.addAndGet(
                task.taskMetrics().resultSize()
                    + task.taskMetrics().shuffleWriteMetrics().bytesWritten());
          }

          @Override
          public void onBlockUpdated(SparkListenerBlockUpdated block) {
            bytes.addAndGet(
                block.blockUpdatedInfo().blockManagerId().isDriver()
                        && block.blockUpdatedInfo().storageLevel().isValid()
                    ? block.blockUpdatedInfo().memSize()
                    : 0);
          }
        };
    spark.sparkContext().addSparkListener(counter);
    JavaRDD<double[]> data =
        context
            .parallelize(List.of(1, 2), 2)
            .flatMap(
                seed -> {
                  Random random = new Random(seed);
                  return Stream.generate(() -> random.doubles(18 * 18 * 18).toArray())
                      .limit(samples / 2)
                      .iterator();
                });
    List<Long> totals = new ArrayList<>();
    SparkFits.fit(
        SparseMpca.ofRanks(3)
            .withFactorDensity(0.3)
            .withIterations(3)
            .withStoppingTolerance(0)
            .withListener(
                progress -> {
                  try {
                    spark.sparkContext().listenerBus().waitUntilEmpty();
                  } catch (TimeoutException e) {
                    throw new AssertionError(e);
                  }
                  return totals.add(bytes.get());
                }),
        data,
        SHAPE);
    spark.sparkContext().removeSparkListener(counter);
    return totals.get(2) - totals.get(1);
  }

  @Test
  void bytesPerIterationDoNotDependOnTheNumberOfSamples() {
    long few = bytesPerIteration(200);
    long many = bytesPerIteration(2000);
    System.out.println("Bytes per iteration: " + few + " with 200 samples, " + many + " with 2000");
    assertThat(many).isCloseTo(few, withinPercentage(2)).isBetween(6L * 8 * 18 * 18, 100_000L);
  }

  private static Dataset<Row> table() {
    return spark.createDataFrame(
        rows(DATA, 0, 60).stream().map(row -> RowFactory.create((Object) row)).toList(),
        StructType.fromDDL("pixels array<double>"));
  }

  @Test
  void aStagePassesEveryParameterToTheFit() {
    MpcaModel model =
        new MpcaEstimator()
            .setInputCol("pixels")
            .setSampleShape(18, 18, 18)
            .setVariance(0.9)
            .setSparse(true)
            .setCenter(false)
            .setTol(0.5)
            .setPrecision("float32")
            .setCoreDensity(1)
            .setMaxIter(1)
            .fit(table())
            .model();
    MpcaModel expected =
        SparseMpca.ofVariance(0.9)
            .withCentering(false)
            .withStoppingTolerance(0.5)
            .withExecution(Execution.defaults().withPrecision(Precision.FLOAT32))
            .withCoreDensity(1)
            .withIterations(1)
            .fit(DATA);
    assertThat(model).isInstanceOf(SparseMpcaModel.class);
    assertThat(model.options()).isEqualTo(expected.options());
    assertThat(model.relativeError()).isCloseTo(expected.relativeError(), withinPercentage(1));
  }

  @Test
  void worksInAPipelineThatCanBeSaved() throws IOException {
    Dataset<Row> table = table();
    MpcaEstimator stage =
        new MpcaEstimator()
            .setInputCol("pixels")
            .setSampleShape(18, 18, 18)
            .setRanks(3)
            .setFactorDensity(0.2)
            .setMaxIter(3);
    new Pipeline()
        .setStages(
            new PipelineStage[] {stage, new Normalizer().setInputCol("cores").setOutputCol("unit")})
        .save(folder.resolve("pipeline").toString());
    Pipeline.load(folder.resolve("pipeline").toString())
        .fit(table)
        .write()
        .save(folder.resolve("fitted").toString());
    PipelineModel fitted = PipelineModel.load(folder.resolve("fitted").toString());
    MpcaModel expected = SparseMpca.ofRanks(3).withFactorDensity(0.2).withIterations(3).fit(DATA);
    assertSame(expected, ((MpcaTransformer) fitted.stages()[0]).model());
    double[] cores =
        fitted.transform(table).collectAsList().stream()
            .flatMapToDouble(row -> Arrays.stream(row.<Vector>getAs("cores").toArray()))
            .toArray();
    assertThat(largestDifference(expected.core().toArray(), cores)).isLessThan(1e-8);
    assertRefused(() -> stage.setInputCol("absent").fit(table), "no column 'absent'");
  }

  @Test
  void namesBadSamples() {
    assertRefused(
        () ->
            SparkFits.fit(
                Mpca.ofRanks(1),
                context.parallelize(List.of(new double[] {1, 2, 3, Double.NaN}), 1),
                2,
                2),
        "Sample 0 of partition 0",
        "NaN",
        "[1, 1]");
    assertRefused(
        () -> SparkFits.fit(Mpca.ofRanks(1), context.parallelize(List.of(new double[3]), 1), 2, 2),
        "3 values",
        "2x2");
    assertRefused(() -> SparkFits.fit(Mpca.ofRanks(1), context.emptyRDD(), 2, 2), "no samples");
  }
}
