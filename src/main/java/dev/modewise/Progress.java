package dev.modewise;

/**
 * The state after one iteration.
 *
 * @param iteration counted from 1
 * @param iterationLimit the most iterations that the run may take
 * @param objective the relative error of a decomposition, or the potential of a general problem
 * @param primalResidual how far the constraints are from holding; 0 where there are none
 * @param dualResidual how far the iterate is from stationary
 */
public record Progress(
    int iteration,
    int iterationLimit,
    double objective,
    double primalResidual,
    double dualResidual) {}
