package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Contractions;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the default iteration is to reach.
 *
 * @param energy the data's energy within the start's span
 * @param coreShrinkage the cores' map at the start
 * @param nearlyFeasible whether the start is already about as sparse as wanted
 * @param unzeroed what to check the result against, if the noise alone decides
 * @param notes what the user should know of how this was decided
 */
record SparsityPlan(
    double energy,
    List<Limit> limits,
    Shrinkage coreShrinkage,
    boolean nearlyFeasible,
    @Nullable Unzeroed unzeroed,
    List<String> notes) {
  /** Returns the map from projections to the model's cores, for the factors that x has. */
  Shrinkage threshold(FitInput input, SparseOptions options, Contractions x) {
    Double density = options.cores().density();
    return density == null
        ? Shrinkage.hard(coreShrinkage.cutoff())
        : CoreCutoff.forDensity(input, x, density);
  }
}
