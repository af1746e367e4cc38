package dev.modewise.internal.linalg;

/**
 * Solves one small least-squares system after another, each for one row of a factor. It serves one
 * thread.
 */
public final class RowSolver {
  private final int rank;
  private final double leastPivot;
  private final double[] system;
  private final double[] lower;
  private final double[] right;
  private final double[] solution;
  private final boolean[] free;

  /**
   * A variable is set to zero if the earlier ones explain all but the given share of its regressor.
   */
  public RowSolver(int rank, double leastPivot) {
    this.rank = rank;
    this.leastPivot = leastPivot;
    system = new double[pairs(rank)];
    lower = new double[pairs(rank)];
    right = new double[rank];
    solution = new double[rank];
    free = new boolean[rank];
  }

  /** Returns the length of a packed lower triangle. */
  public static int pairs(int rank) {
    return rank * (rank + 1) / 2;
  }

  /** Returns a symmetric matrix's lower triangle, packed. */
  public static double[] packed(Matrix symmetric) {
    double[] triangle = new double[pairs(symmetric.rows())];
    for (int a = 0; a < symmetric.rows(); a++) {
      System.arraycopy(symmetric.values(), a * symmetric.rows(), triangle, pairs(a), a + 1);
    }
    return triangle;
  }

  /**
   * Takes a system from a place in an array of packed triangles, and adds a ridge to its diagonal.
   */
  public void setSystem(double[] triangles, int from, double[] ridge) {
    System.arraycopy(triangles, from, system, 0, system.length);
    for (int a = 0; a < rank; a++) {
      system[pairs(a) + a] += ridge[a];
    }
  }

  /**
   * Overwrites the row that starts at a place in {@code rows}; its right-hand side has the same
   * place.
   */
  public void solve(double[] rightHandSides, double[] rows, int from, boolean nonNegative) {
    System.arraycopy(rightHandSides, from, right, 0, rank);
    for (int a = 0; a < rank; a++) {
      free[a] = !nonNegative || rows[from + a] > 0;
    }
    solveForFree();
    // After a few rounds only one variable changes sides at a time, which cannot cycle: Kim and
    // Park,
    // "Fast Nonnegative Matrix Factorization: An Active-Set-Like Method and Comparisons".
    for (int round = 0; nonNegative && round < 10 * rank && exchange(round < 4); round++) {
      solveForFree();
    }
    for (int a = 0; a < rank; a++) {
      // A component that is zero in another mode keeps its values here, so that it can come back.
      if (system[pairs(a) + a] > 0) {
        rows[from + a] = nonNegative ? Math.max(0, solution[a]) : solution[a];
      }
    }
  }

  /** Binds the free variables that are negative, and frees the bound ones that would rise. */
  private boolean exchange(boolean all) {
    boolean any = false;
    for (int a = rank - 1; a >= 0 && (all || !any); a--) {
      double slope = right[a];
      for (int b = 0; b < rank && !free[a]; b++) {
        slope -= system[pairs(Math.max(a, b)) + Math.min(a, b)] * solution[b];
      }
      if (free[a] ? solution[a] < 0 : slope > leastPivot * Math.abs(right[a])) {
        free[a] = !free[a];
        any = true;
      }
    }
    return any;
  }

  /**
   * Cholesky's method. The diagonal of the factor is kept inverted, and is 0 for a variable that is
   * left at zero.
   */
  private void solveForFree() {
    for (int a = 0, row = 0; a < rank; row += ++a) {
      double value = right[a];
      for (int b = 0, above = 0; b <= a; above += ++b) {
        double sum = system[row + b];
        for (int k = 0; k < b; k++) {
          sum -= lower[row + k] * lower[above + k];
        }
        if (b < a) {
          lower[row + b] = sum * lower[above + b];
          value -= lower[row + b] * solution[b];
        } else {
          lower[row + a] =
              free[a] && sum > leastPivot * system[row + a] && sum > 0 ? 1 / Math.sqrt(sum) : 0;
        }
      }
      solution[a] = value * lower[row + a];
    }
    for (int a = rank - 1; a >= 0; a--) {
      int row = pairs(a);
      solution[a] *= lower[row + a];
      for (int b = 0; b < a; b++) {
        solution[b] -= lower[row + b] * solution[a];
      }
    }
  }
}
