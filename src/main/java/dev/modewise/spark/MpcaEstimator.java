package dev.modewise.spark;

import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.Locale;
import java.util.UUID;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.ml.Estimator;
import org.apache.spark.ml.param.BooleanParam;
import org.apache.spark.ml.param.DoubleParam;
import org.apache.spark.ml.param.IntArrayParam;
import org.apache.spark.ml.param.IntParam;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWritable;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.types.StructType;

/**
 * MPCA or sparse MPCA as a stage of a Spark ML Pipeline. The input column holds each sample flat,
 * in row-major order, as a vector or an array of numbers. {@link SparkFits} takes the other
 * options.
 */
public final class MpcaEstimator extends Estimator<MpcaTransformer>
    implements DefaultParamsWritable {
  private static final long serialVersionUID = 1L;

  private final String uid;

  /** Creates a stage with a fresh id. */
  public MpcaEstimator() {
    this("mpca_" + UUID.randomUUID());
  }

  /** Creates a stage with a given id, as Spark does when it copies or loads one. */
  public MpcaEstimator(String uid) {
    this.uid = uid;
    setDefault(inputCol(), "features");
    setDefault(outputCol(), "cores");
    setDefault(center(), true);
    setDefault(sparse(), false);
    setDefault(precision(), "float64");
  }

  /** Returns the reader by which Spark loads a saved stage. */
  public static MLReader<MpcaEstimator> read() {
    return new DefaultParamsReader<>();
  }

  /** Loads a saved stage. */
  public static MpcaEstimator load(String path) {
    return read().load(path);
  }

  @Override
  public String uid() {
    return uid;
  }

  /** The column of samples; by default, features. */
  public Param<String> inputCol() {
    return new Param<>(uid, "inputCol", "The column of samples; by default, features.");
  }

  /** Sets {@link #inputCol}. */
  public MpcaEstimator setInputCol(String value) {
    set(inputCol(), value);
    return this;
  }

  /** The column to add; by default, cores. */
  public Param<String> outputCol() {
    return new Param<>(uid, "outputCol", "The column to add; by default, cores.");
  }

  /** Sets {@link #outputCol}. */
  public MpcaEstimator setOutputCol(String value) {
    set(outputCol(), value);
    return this;
  }

  /** The shape of one sample. */
  public IntArrayParam sampleShape() {
    return new IntArrayParam(this, "sampleShape", "The shape of one sample.");
  }

  /** Sets {@link #sampleShape}. */
  public MpcaEstimator setSampleShape(int... value) {
    set(sampleShape(), value.clone());
    return this;
  }

  /** A rank for each mode, or one for all. */
  public IntArrayParam ranks() {
    return new IntArrayParam(this, "ranks", "A rank for each mode, or one for all.");
  }

  /** Sets {@link #ranks}. */
  public MpcaEstimator setRanks(int... value) {
    set(ranks(), value.clone());
    return this;
  }

  /** In place of ranks, the share of variance that each mode keeps. */
  public DoubleParam variance() {
    return new DoubleParam(
        uid, "variance", "In place of ranks, the share of variance that each mode keeps.");
  }

  /** Sets {@link #variance}. */
  public MpcaEstimator setVariance(double value) {
    set(variance(), value);
    return this;
  }

  /** Whether to fit sparse MPCA. Setting a density implies it. */
  public BooleanParam sparse() {
    return new BooleanParam(
        uid, "sparse", "Whether to fit sparse MPCA. Setting a density implies it.");
  }

  /** Sets {@link #sparse}. */
  public MpcaEstimator setSparse(boolean value) {
    set(sparse(), value);
    return this;
  }

  /** The most non-zeros of each factor, as a share. */
  public DoubleParam factorDensity() {
    return new DoubleParam(uid, "factorDensity", "The most non-zeros of each factor, as a share.");
  }

  /** Sets {@link #factorDensity}. */
  public MpcaEstimator setFactorDensity(double value) {
    set(factorDensity(), value);
    return this;
  }

  /** The most non-zeros of the cores, as a share. */
  public DoubleParam coreDensity() {
    return new DoubleParam(uid, "coreDensity", "The most non-zeros of the cores, as a share.");
  }

  /** Sets {@link #coreDensity}. */
  public MpcaEstimator setCoreDensity(double value) {
    set(coreDensity(), value);
    return this;
  }

  /** Whether to subtract the mean sample, as by default. */
  public BooleanParam center() {
    return new BooleanParam(uid, "center", "Whether to subtract the mean sample, as by default.");
  }

  /** Sets {@link #center}. */
  public MpcaEstimator setCenter(boolean value) {
    set(center(), value);
    return this;
  }

  /** The most sweeps after the start. */
  public IntParam maxIter() {
    return new IntParam(uid, "maxIter", "The most sweeps after the start.");
  }

  /** Sets {@link #maxIter}. */
  public MpcaEstimator setMaxIter(int value) {
    set(maxIter(), value);
    return this;
  }

  /** The stopping tolerance; 0 runs every sweep. */
  public DoubleParam tol() {
    return new DoubleParam(uid, "tol", "The stopping tolerance; 0 runs every sweep.");
  }

  /** Sets {@link #tol}. */
  public MpcaEstimator setTol(double value) {
    set(tol(), value);
    return this;
  }

  /** The arithmetic: float64, the default, or float32. */
  public Param<String> precision() {
    return new Param<>(uid, "precision", "The arithmetic: float64, the default, or float32.");
  }

  /** Sets {@link #precision}. */
  public MpcaEstimator setPrecision(String value) {
    set(precision(), value);
    return this;
  }

  @Override
  public MpcaTransformer fit(Dataset<?> dataset) {
    transformSchema(dataset.schema());
    Checks.require(isSet(sampleShape()), "The shape of a sample is not set; call setSampleShape.");
    Checks.require(isSet(ranks()) != isSet(variance()), "Set either ranks or variance.");
    long[] shape = Arrays.stream(getOrDefault(sampleShape())).asLongStream().toArray();
    JavaRDD<double[]> samples =
        dataset
            .select(dataset.col("`" + getOrDefault(inputCol()) + "`"))
            .javaRDD()
            .map(row -> Columns.sample(row, 0, shape));
    boolean isSparse =
        (Boolean) getOrDefault(sparse()) || isSet(factorDensity()) || isSet(coreDensity());
    MpcaModel model =
        isSparse
            ? SparkFits.fit(configured(sparseEstimator()), samples, shape)
            : SparkFits.fit(configured(denseEstimator()), samples, shape);
    return MpcaTransformer.of(uid, model)
        .setInputCol(getOrDefault(inputCol()))
        .setOutputCol(getOrDefault(outputCol()))
        .setParent(this);
  }

  private Mpca denseEstimator() {
    return (isSet(ranks())
            ? Mpca.ofRanks(getOrDefault(ranks()))
            : Mpca.ofVariance((Double) getOrDefault(variance())))
        .withCentering((Boolean) getOrDefault(center()));
  }

  private SparseMpca sparseEstimator() {
    SparseMpca estimator =
        isSet(ranks())
            ? SparseMpca.ofRanks(getOrDefault(ranks()))
            : SparseMpca.ofVariance((Double) getOrDefault(variance()));
    estimator =
        isSet(factorDensity())
            ? estimator.withFactorDensity((Double) getOrDefault(factorDensity()))
            : estimator;
    estimator =
        isSet(coreDensity())
            ? estimator.withCoreDensity((Double) getOrDefault(coreDensity()))
            : estimator;
    return estimator.withCentering((Boolean) getOrDefault(center()));
  }

  private <E extends dev.modewise.decomposition.Estimator<E, ?>> E configured(E estimator) {
    String format = getOrDefault(precision());
    Checks.require(
        format.matches("float(32|64)"),
        "The precision is " + Text.quote(format) + "; give float64 or float32.");
    estimator =
        isSet(maxIter()) ? estimator.withIterations((Integer) getOrDefault(maxIter())) : estimator;
    estimator =
        isSet(tol()) ? estimator.withStoppingTolerance((Double) getOrDefault(tol())) : estimator;
    return estimator.withExecution(
        Execution.defaults().withPrecision(Precision.valueOf(format.toUpperCase(Locale.ROOT))));
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return Columns.withOutput(schema, getOrDefault(inputCol()), getOrDefault(outputCol()));
  }

  @Override
  public MpcaEstimator copy(ParamMap extra) {
    return defaultCopy(extra);
  }
}
