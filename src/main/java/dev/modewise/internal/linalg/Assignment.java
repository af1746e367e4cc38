package dev.modewise.internal.linalg;

import java.util.Arrays;

/** Pairs rows with columns for the largest sum, by the Hungarian method in cubic time. */
public final class Assignment {
  private static final int FREE = -1;

  private final Matrix gains;
  private final int size;
  private final double[] rowPrices;
  private final double[] columnPrices;

  /** The row that each column has. The last place is a spare column, where each search begins. */
  private final int[] owners;

  private Assignment(Matrix gains) {
    this.gains = gains;
    size = gains.rows();
    rowPrices = new double[size];
    columnPrices = new double[size + 1];
    owners = new int[size + 1];
    Arrays.fill(owners, FREE);
  }

  /** Returns the row for each column of a square matrix of finite gains. */
  public static int[] best(Matrix gains) {
    Assignment assignment = new Assignment(gains);
    for (int row = 0; row < gains.rows(); row++) {
      assignment.place(row);
    }
    return Arrays.copyOf(assignment.owners, gains.rows());
  }

  /** Finds the cheapest chain of moves that frees a column for one more row, and makes them. */
  private void place(int newRow) {
    double[] costs = new double[size];
    Arrays.fill(costs, Double.POSITIVE_INFINITY);
    int[] cameFrom = new int[size];
    boolean[] reached = new boolean[size + 1];
    int column = size;
    owners[column] = newRow;
    while (owners[column] != FREE) {
      reached[column] = true;
      int row = owners[column];
      int cheapest = FREE;
      for (int j = 0; j < size; j++) {
        if (!reached[j]) {
          double cost = -gains.get(row, j) - rowPrices[row] - columnPrices[j];
          if (cost < costs[j]) {
            costs[j] = cost;
            cameFrom[j] = column;
          }
          cheapest = cheapest == FREE || costs[j] < costs[cheapest] ? j : cheapest;
        }
      }
      double step = costs[cheapest];
      for (int j = 0; j <= size; j++) {
        if (reached[j]) {
          rowPrices[owners[j]] += step;
          columnPrices[j] -= step;
        } else {
          costs[j] -= step;
        }
      }
      column = cheapest;
    }
    for (; column != size; column = cameFrom[column]) {
      owners[column] = owners[cameFrom[column]];
    }
  }
}
