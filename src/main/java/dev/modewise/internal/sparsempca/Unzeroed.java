package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.tucker.FittedFactors;
import java.util.ArrayList;
import java.util.List;

/**
 * The factors before the noise decided on single entries, kept to check those decisions. A rank
 * above the data's own adds a column that carries nothing. Once that is rotated into the others,
 * every entry looks uncertain, and real ones are zeroed.
 *
 * @param leastProjected the energy that the sparse factors must still capture
 */
record Unzeroed(List<Matrix> factors, double leastProjected) {
  /** An entry that cannot be told from noise carries less than this many times its variance. */
  private static final double MOST_LOSS = 100;

  /** Takes the factors that x has. */
  static Unzeroed of(FitInput input, Contractions x, List<Matrix> factors, Noise noise) {
    double entries = factors.stream().mapToDouble(Matrix::nonZeros).sum();
    return new Unzeroed(
        factors,
        x.cores(CoreRule.PLAIN, null).projected()
            - MOST_LOSS * entries * noise.variance()
            - input.byPrecision(5e-11, 1e-4) * input.energy());
  }

  /** Returns the sparse factors that x has, unless their zeros cost more than noise explains. */
  FittedFactors orSparse(Contractions x, FittedFactors sparse, List<Limit> limits) {
    double projected = x.cores(CoreRule.PLAIN, null).projected();
    List<Matrix> chosen = new ArrayList<>(sparse.factors());
    for (int i = 0; i < chosen.size(); i++) {
      Matrix fitted = chosen.get(i);
      Matrix dense = factors.get(i);
      // Orthogonality may take all the zeros back, after the iteration has bent the factor to reach
      // them.
      if (fitted.nonZeros() >= dense.nonZeros() && fitted.nonZeros() > limits.get(i).capacity()) {
        Matrix unbent = dense.times(Lapack.polar(dense.transposeTimes(fitted)));
        x.set(x.axes()[i], unbent);
        double reached = x.cores(CoreRule.PLAIN, null).projected();
        chosen.set(i, reached > projected ? unbent : fitted);
        projected = Math.max(projected, reached);
        x.set(x.axes()[i], chosen.get(i));
      }
    }
    if (projected >= leastProjected) {
      return new FittedFactors(chosen, sparse.outcome(), sparse.warnings());
    }
    x.setAll(factors);
    return new FittedFactors(
        factors,
        sparse.outcome(),
        List.of(
            "Which entries of the factors are zero is not determined, so only whole rows were zeroed. The ranks are probably above the data's own; lower them."));
  }
}
