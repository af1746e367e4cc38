package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Shrinkage;
import java.util.List;

/**
 * What the default iteration is to reach.
 *
 * @param energy the data's energy within the start's span
 * @param nonZeros the most non-zeros of each factor
 * @param coreShrinkage the cores' map at the start
 * @param nearlyFeasible whether the start is already about as sparse as wanted
 */
record SparsityPlan(
    double energy, List<Long> nonZeros, Shrinkage coreShrinkage, boolean nearlyFeasible) {}
