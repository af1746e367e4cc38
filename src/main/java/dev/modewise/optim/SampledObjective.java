package dev.modewise.optim;

import java.util.random.RandomGenerator;

/**
 * An objective that can be estimated from a mini-batch. The stochastic solver uses the exact
 * methods only for its result, and to estimate a Lipschitz constant if it is given none.
 */
public interface SampledObjective extends Objective {
  /** Returns an unbiased estimate of the value, from this many independent draws. */
  double sampleValue(double[][] x, int batchSize, RandomGenerator random);

  /** Returns an unbiased estimate of one block's gradient, from this many independent draws. */
  double[] sampleGradient(double[][] x, int block, int batchSize, RandomGenerator random);
}
