package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.CpModel;
import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.fit.GivenStart;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.OptionText;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.fit.Study;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import java.util.List;
import java.util.UUID;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.storage.StorageLevel;

/**
 * Runs the ordinary estimators on an RDD of samples, each flat in row-major order.
 *
 * <p>The result is the ordinary model, which needs no Spark, but holds no training cores. Of the
 * estimator's {@link Execution}, the precision and the back end apply, on the executors. The
 * paper's preset, masks and checkpoints are not available here; NaN marks a missing value. With
 * missing values or a holdout, all the samples' cores pass through the driver.
 */
public final class SparkFits {
  private SparkFits() {}

  /** Fits MPCA. The samples are read once, and then kept on the executors as float64. */
  public static MpcaModel fit(Mpca estimator, JavaRDD<double[]> samples, long... sampleShape) {
    return fitOnCluster(estimator, samples, sampleShape.clone());
  }

  /** Fits sparse MPCA. The samples are read once, and then kept on the executors as float64. */
  public static SparseMpcaModel fit(
      SparseMpca estimator, JavaRDD<double[]> samples, long... sampleShape) {
    return fitOnCluster(estimator, samples, sampleShape.clone());
  }

  /** Fits CP with the samples on axis 0. Their rows of the first factor pass through the driver. */
  public static CpModel fit(Cp estimator, JavaRDD<double[]> samples, long... sampleShape) {
    return fitOnCluster(estimator, samples, sampleShape.clone());
  }

  private static <M extends Decomposition> M fitOnCluster(
      Decomposer<?, M> estimator, JavaRDD<double[]> samples, long[] sampleShape) {
    return Internals.modelOf(
        estimator,
        fit(
            Internals.optionsOf(estimator),
            Internals.runOptionsOf(estimator),
            samples,
            sampleShape));
  }

  private static <M extends ModelContent<M>> M fit(
      MethodOptions<M> options, RunOptions run, JavaRDD<double[]> samples, long[] sampleShape) {
    SparkVersion.check();
    Checks.require(
        options.needsOnlySums() && run.mask() == null && run.checkpoint() == null,
        "The paper's preset, masks and checkpoints need one machine; drop that option, or fit without Spark. NaN can mark missing values here.");
    Shapes.checkedSize(sampleShape);
    options.check(Shapes.prepend(1, sampleShape), run);
    JavaRDD<Batch> batches =
        samples
            .mapPartitions(rows -> Batch.group(rows, sampleShape))
            .persist(StorageLevel.MEMORY_AND_DISK());
    TaskMachine machine = new TaskMachine(run.execution().backend(), run.execution().precision());
    SparkContext spark = batches.context();
    String jobs = "modewise-" + UUID.randomUUID();
    spark.addJobTag(jobs);
    try (Workspace driver = new Workspace(run.execution().withBackend(BackendChoice.CPU), 0);
        ClusterSource source =
            new ClusterSource(driver, machine, batches, sampleShape, run.missing() != null)) {
      MethodOptions<M> started = GivenStart.applied(options, run, source.shape(), List.of());
      M model = Study.of(driver, source, started, run, null);
      return model.with(
          model
              .fit()
              .withDevice("spark", "Spark executors, each with its own back end")
              .withRun(OptionText.of(started, run), 0));
    } catch (Exception e) {
      if (e instanceof InterruptedException) {
        // Spark's wait has cleared the flag, and would leave the job running.
        spark.cancelJobsWithTag(jobs);
        Thread.currentThread().interrupt();
      }
      Interrupts.check();
      // Spark wraps what a task throws, in a checked exception that Java does not see.
      InvalidInputException cause = ExceptionUtils.throwableOfType(e, InvalidInputException.class);
      if (cause != null) {
        throw cause;
      }
      throw e;
    } finally {
      spark.removeJobTag(jobs);
      Interrupts.cleanUp(() -> batches.unpersist(false));
    }
  }
}
