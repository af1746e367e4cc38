package dev.modewise.internal.backend;

import dev.modewise.internal.linalg.Shrinkage;
import org.jspecify.annotations.Nullable;

/**
 * One mode's share of an ADMM iteration: U, then V, then the slack and the multiplier.
 *
 * @param gram if given, the data's term is first set to this matrix times U
 * @param cross the data's term in the step for U
 * @param scratch as long as U
 */
public record AdmmStep(
    int rows,
    int columns,
    Split split,
    @Nullable DeviceArray gram,
    DeviceArray cross,
    double crossWeight,
    Split.Weights weights,
    Shrinkage shrinkage,
    boolean nonNegative,
    Selection selection,
    DeviceArray scratch) {}
