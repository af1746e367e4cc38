package dev.modewise.internal.fit;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.internal.admm.Loop;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The state that the stages of one fit share. All energies are in scaled units. */
final class Job implements AutoCloseable {
  final FitOptions options;
  final Layout layout;
  final Workspace workspace;

  final int[] axes;

  /** What the data was multiplied by. */
  final double scale;

  /** The data's squared norm. */
  final double energy;

  final List<Progress> history = new ArrayList<>();
  final List<List<Double>> spectra = new ArrayList<>();
  final List<String> warnings = new ArrayList<>();

  /** The data that sweeps read, with the factors. */
  Contractions contractions;

  private final Data realData;
  private final Matrix[] factors;
  private final @Nullable Checkpoint checkpoint;

  Job(
      FitOptions options,
      Workspace workspace,
      Data data,
      Survey survey,
      @Nullable Checkpoint checkpoint) {
    this.options = options;
    this.layout = new Layout(options, data.shape());
    this.workspace = workspace;
    this.checkpoint = checkpoint;
    axes = layout.axes();
    realData = data;
    contractions = new Contractions(workspace, data, axes);
    scale = survey.scale(workspace.backend().precision());
    energy = Math.pow(survey.norm() * scale, 2);
    factors = new Matrix[axes.length];
  }

  /** Returns the factor as it was last set from the host. */
  Matrix factor(int index) {
    return factors[index];
  }

  List<Matrix> factors() {
    return List.of(factors);
  }

  void setFactor(int index, Matrix factor) {
    factors[index] = factor;
    contractions.set(axes[index], factor);
  }

  void forgetFactors() {
    Arrays.fill(factors, null);
    spectra.clear();
  }

  /** Turns to a {@link Compression} of the samples, if that many passes would repay it. */
  boolean useCompressedData(int passes) {
    Optional<LocalData> compressed =
        Compression.of(
            workspace,
            realData,
            passes,
            energy
                * Math.min(1e-4, 0.01 * (1 - Objects.requireNonNullElse(options.variance, 0.0))));
    compressed.ifPresent(this::use);
    return compressed.isPresent();
  }

  void useRealData() {
    if (contractions.data() != realData) {
      use(realData);
    }
  }

  private void use(Data data) {
    close();
    contractions = new Contractions(workspace, data, axes);
    for (int i = 0; i < axes.length; i++) {
      if (factors[i] != null) {
        setFactor(i, factors[i]);
      }
    }
  }

  /**
   * Returns the squared distance of the data from the factors' span, given the energy within it.
   */
  double residual(double projected) {
    return residual(projected, workspace.isFloat32() ? 1e-2 : 1e-7);
  }

  /** As {@link #residual(double)}, to about two digits, which more often spares a pass. */
  double roughResidual(double projected) {
    return residual(projected, workspace.isFloat32() ? 1e-4 : 1e-11);
  }

  private double residual(double projected, double leastTrustedShare) {
    double difference = energy - projected;
    return difference > leastTrustedShare * energy ? difference : contractions.residual();
  }

  double relativeError(double squaredError) {
    return Math.sqrt(Math.max(0, squaredError) / energy);
  }

  /**
   * Returns the loop for an iteration, after restoring that from the checkpoint if there is one.
   */
  Loop loop(int defaultIterations, double defaultTolerance, Checkpoint.Resumable iteration) {
    ProgressListener listener = options.listener;
    if (checkpoint != null) {
      listener = checkpoint.attach(iteration, contractions, history, listener);
    }
    return new Loop(
        Objects.requireNonNullElse(options.iterations, defaultIterations),
        Objects.requireNonNullElse(options.tolerance, defaultTolerance),
        listener);
  }

  @Override
  public void close() {
    contractions.close();
    if (contractions.data() != realData) {
      contractions.data().close();
    }
  }
}
