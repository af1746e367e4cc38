package dev.modewise.internal.linalg;

import static dev.modewise.Fixtures.gaussian;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class RowSolverTest {
  @Property(seed = "1", tries = 200)
  void aNonNegativeSolutionMeetsTheConditionsOfAMinimum(@ForAll long seed) {
    int rank = 1 + new Random(seed).nextInt(7);
    Matrix regressors = Matrix.of(gaussian(seed, rank + 1, rank)).map(value -> value + 1);
    Matrix gram = regressors.transposeTimes(regressors);
    double[] right = gaussian(seed + 1, rank).toArray();
    double[] row = gaussian(seed + 2, rank).toArray();
    RowSolver solver = new RowSolver(rank, 1e-13);
    solver.setSystem(RowSolver.packed(gram), 0, new double[rank]);
    solver.solve(right, row, 0, true);
    double[] slopes = Vectors.plus(gram.times(new Matrix(rank, 1, row)).values(), -1, right);
    for (int i = 0; i < rank; i++) {
      assertThat(row[i]).isNotNegative();
      assertThat(row[i] > 0 ? -Math.abs(slopes[i]) : slopes[i]).isGreaterThan(-1e-8);
    }
  }
}
