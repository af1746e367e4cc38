package dev.modewise.internal.device;

import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.backend.CpKernels;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.GapKernels;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.storage.SparseStorage;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The part of a {@link BackendCheck} that covers CP and missing values. */
record CpAndGapChecks(BackendCheck run, Backend backend, int size) {
  private static final int RANK = 3;
  private static final int COLUMNS = 2 * RANK;

  void gaps(DeviceArray data) {
    GapKernels kernels = backend.kernels(0).gaps();
    int length = size * size;
    DeviceArray gappy = run.filled(2 * length, i -> i % 3 == 0 ? Double.NaN : i % 7);
    DeviceArray out = backend.allocate(6L * length);
    run.check(
        "residuals of observed entries",
        out,
        () ->
            kernels.residuals(
                gappy,
                1,
                data.first(length),
                data,
                out.first(2L * length),
                out.slice(2L * length, 2L * length)));
    run.check(
        "pairs of regressors", out, () -> kernels.pairProducts(data, new Slabs(1, 3, length), out));
    run.check("squares of rows", out, () -> kernels.rowSquares(data, size, out.first(size)));
    DeviceArray ridge = run.filled(size, i -> 1 + i % 3);
    DeviceArray none = run.filled(length, i -> 0);
    run.check(
        "conjugate gradients",
        out,
        () ->
            Stream.of(data, none)
                .forEach(
                    image ->
                        kernels.stepConjugateGradients(
                            image.equals(data),
                            image.first(length),
                            ridge,
                            out.first(length),
                            out.slice(length, length),
                            out.slice(2L * length, length))));
  }

  void cp(DeviceArray data) {
    Kernels all = backend.kernels(0);
    CpKernels kernels = all.cp();
    DeviceArray factor = run.gaussian((long) size * COLUMNS);
    DeviceArray other = run.gaussian(factor.length());
    DeviceArray pairs = backend.allocate(size * factor.length());
    DeviceArray out = backend.allocate(factor.length());
    run.check(
        "Khatri-Rao product", pairs, () -> kernels.khatriRao(factor, other, COLUMNS, 0, pairs));
    run.check(
        "CP contraction",
        out,
        () -> kernels.contract(pairs, new Slabs(size, size, 1), COLUMNS, other, null, false, out));
    run.check(
        "CP contraction by columns",
        out,
        () ->
            kernels.multiplyEach(
                pairs, new Slabs(COLUMNS, size, size), (long) size * size, true, other, out));
    DeviceArray grams = backend.allocate(2 * COLUMNS * COLUMNS);
    all.multiply(
        true, false, COLUMNS, COLUMNS, size, factor, factor, 0, grams.from(COLUMNS * COLUMNS));
    all.copy(grams.from(COLUMNS * COLUMNS), grams.first(COLUMNS * COLUMNS));
    for (boolean nonNegative : new boolean[] {false, true}) {
      run.check(
          nonNegative ? "CP rows, non-negative" : "CP rows",
          out,
          () ->
              kernels.improveRows(
                  grams, 0, COLUMNS, RANK, nonNegative, data.first(out.length()), out));
    }
    DeviceArray trial = backend.allocate(factor.length());
    run.check(
        "CP momentum",
        trial,
        () -> {
          all.copy(factor, out);
          all.copy(other, trial);
          kernels.extrapolate(new double[] {0.5, -1}, RANK, out, trial);
        });
    int entries = size * size;
    SparseStorage sparse =
        new SparseStorage(
            new long[] {size, size, size},
            Stream.<IntUnaryOperator>of(i -> i / size, i -> i % size, i -> i % 7 % size)
                .map(index -> IntStream.range(0, entries).map(index).toArray())
                .toArray(int[][]::new),
            IntStream.range(0, entries).mapToDouble(i -> i % 5).toArray(),
            0);
    try (Mttkrp products = backend.hold(sparse, 1, COLUMNS)) {
      run.check("sparse product", out, () -> products.into(0, List.of(factor, factor, other), out));
    }
  }
}
