package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.Precision;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.OptionText;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.storage.StorageLevel;

/**
 * Runs the ordinary estimators on an RDD of samples, each flat in row-major order.
 *
 * <p>The result is the ordinary model, which needs no Spark, but holds no training cores. Of the
 * estimator's {@link Execution}, the precision and the back end apply, on the executors. The
 * paper's preset, missing values and checkpoints are not available here.
 */
public final class SparkFits {
  private SparkFits() {}

  /** Fits MPCA. The samples are read once, and then kept on the executors as float64. */
  public static MpcaModel fit(Mpca estimator, JavaRDD<double[]> samples, long... sampleShape) {
    return (MpcaModel) fitOnCluster(estimator, samples, sampleShape.clone());
  }

  /** Fits sparse MPCA. The samples are read once, and then kept on the executors as float64. */
  public static SparseMpcaModel fit(
      SparseMpca estimator, JavaRDD<double[]> samples, long... sampleShape) {
    return (SparseMpcaModel) fitOnCluster(estimator, samples, sampleShape.clone());
  }

  private static Model fitOnCluster(
      Estimator<?, ?> estimator, JavaRDD<double[]> samples, long[] sampleShape) {
    SparkVersion.check();
    MethodOptions<OrthonormalModel> options = Internals.optionsOf(estimator);
    RunOptions run = Internals.runOptionsOf(estimator);
    Checks.require(
        options.needsOnlySums()
            && run.missing() == null
            && run.holdout() == null
            && run.standardize() == null
            && run.checkpoint() == null,
        "The paper's preset, missing values, holdouts, standardising and checkpoints need one machine; drop that option, or fit without Spark.");
    Shapes.checkedSize(sampleShape);
    options.check(Shapes.prepend(1, sampleShape), run);
    JavaRDD<Batch> batches =
        samples
            .mapPartitions(rows -> Batch.group(rows, sampleShape))
            .persist(StorageLevel.MEMORY_AND_DISK());
    Broadcast<double[]> mean = null;
    try (Workspace driver = new Workspace(run.execution().withBackend(BackendChoice.CPU), 0)) {
      Survey survey = survey(batches, sampleShape, options.center());
      Fits.checkVariation(survey);
      mean =
          survey.mean() == null
              ? null
              : JavaSparkContext.fromSparkContext(samples.context()).broadcast(survey.mean());
      Precision precision = run.execution().precision();
      OrthonormalModel model;
      try (Data data =
          new ClusterData(
              driver,
              batches,
              Shapes.prepend(survey.samples(), sampleShape),
              mean,
              survey.scale(precision),
              new TaskMachine(run.execution().backend(), precision))) {
        model = options.fit(new FitInput(driver, data, survey, run, null));
      }
      return Internals.modelOf(
          model.with(
              model
                  .fit()
                  .withDevice("spark", "Spark executors, each with its own back end")
                  .withRun(OptionText.of(options, run), 0)));
    } catch (Exception e) {
      // Spark wraps what a task throws, in a checked exception that Java does not see.
      InvalidInputException cause = ExceptionUtils.throwableOfType(e, InvalidInputException.class);
      if (cause != null) {
        throw cause;
      }
      throw e;
    } finally {
      batches.unpersist(false);
      if (mean != null) {
        mean.destroy();
      }
    }
  }

  private static Survey survey(JavaRDD<Batch> batches, long[] sampleShape, boolean centred) {
    return batches
        .mapPartitionsWithIndex(
            (index, partition) -> surveyPartition(index, partition, sampleShape, centred), false)
        .collect()
        .stream()
        .reduce(Survey::merge)
        .orElseThrow(() -> new InvalidInputException("There are no samples; check the input."));
  }

  private static Iterator<Survey> surveyPartition(
      int index, Iterator<Batch> batches, long[] sampleShape, boolean centred) {
    Survey total = null;
    while (batches.hasNext()) {
      Batch batch = batches.next();
      Tensor samples = batch.toTensor(sampleShape);
      double[] values = batch.values;
      for (int i = 0; i < values.length; i++) {
        if (!Double.isFinite(values[i])) {
          long[] at = Shapes.indexOf(i, samples.shape());
          throw new InvalidInputException(
              "Sample "
                  + (at[0] + (total == null ? 0 : total.samples()))
                  + " of partition "
                  + index
                  + " holds "
                  + values[i]
                  + " at index "
                  + Arrays.toString(Shapes.withoutFirst(at))
                  + "; replace the value, or drop the sample.");
        }
      }
      Survey survey = Survey.of(samples, centred, 1);
      total = total == null ? survey : total.merge(survey);
    }
    return Stream.ofNullable(total).iterator();
  }
}
