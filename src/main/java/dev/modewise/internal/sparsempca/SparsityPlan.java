package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Shrinkage;
import java.util.List;

/**
 * What the default iteration is to reach.
 *
 * @param energy the data's energy within the start's span
 * @param coreShrinkage the cores' map at the start
 * @param nearlyFeasible whether the start is already about as sparse as wanted
 * @param notes what the user should know of how this was decided
 */
record SparsityPlan(
    double energy,
    List<Limit> limits,
    Shrinkage coreShrinkage,
    boolean nearlyFeasible,
    List<String> notes) {}
