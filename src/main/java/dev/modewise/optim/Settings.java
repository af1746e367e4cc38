package dev.modewise.optim;

import dev.modewise.ProgressListener;
import org.jspecify.annotations.Nullable;

/** A solver's options. The solver copies them before each change. */
final class Settings implements Cloneable {
  enum Algorithm {
    EXACT,
    LINEARIZED,
    STOCHASTIC,
    LINE_SEARCH
  }

  final Algorithm algorithm;
  int batchSize;
  int iterations = 10_000;
  @Nullable Double tolerance;

  /** Whether a linearized run begins with weights that it tunes itself. */
  boolean adaptive;

  long seed;

  /** 0 for Gauss-Seidel order. */
  int jacobiThreads;

  ProgressListener listener = progress -> true;
  @Nullable Double lipschitz;
  @Nullable Double beta;
  @Nullable Double gamma;
  @Nullable Double proximalWeight;
  @Nullable Double slackWeight;

  Settings(Algorithm algorithm) {
    this.algorithm = algorithm;
  }

  Settings copy() {
    try {
      return (Settings) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
