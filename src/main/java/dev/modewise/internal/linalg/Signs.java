package dev.modewise.internal.linalg;

import java.util.Arrays;
import java.util.stream.IntStream;

/** The rule for signs: each column's entry of largest size is positive. */
public final class Signs {
  /** Sizes this close count as equal, and the first one decides, so that rounding does not. */
  private static final double TIE = 1e-5;

  private Signs() {}

  /** Returns 1 or -1 for each column. */
  public static double[] of(Matrix factor) {
    return IntStream.range(0, factor.columns())
        .mapToObj(factor::column)
        .mapToDouble(
            column -> {
              double largest = Arrays.stream(column).map(Math::abs).max().orElseThrow();
              return Arrays.stream(column)
                          .filter(value -> Math.abs(value) >= (1 - TIE) * largest)
                          .findFirst()
                          .orElseThrow()
                      < 0
                  ? -1
                  : 1;
            })
        .toArray();
  }

  public static Matrix fixed(Matrix factor) {
    return factor.scaleColumns(of(factor));
  }
}
