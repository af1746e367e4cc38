package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;

/** Finds the first factors of Tucker and of both kinds of MPCA. */
public record DenseStart(FitInput input, DenseOptions options, Modes modes) {
  /** Finds the factors of data that has none yet, and sets them. */
  public Start on(Contractions x) {
    List<Tensor> given = options.start();
    if (given != null) {
      List<Matrix> factors = given.stream().map(Matrix::of).map(Lapack::polar).toList();
      x.setAll(factors);
      return new Start(factors, List.of());
    }
    Subspaces subspaces = new Subspaces(input.workspace(), input.run().seed());
    Subspace.Finder exact = (data, axis, rule) -> subspaces.leading(data, axis, rule, null);
    RankRules ranks = new RankRules(input, options.ranks(), modes);
    // Lu and others choose MPCA's ranks from each mode's full spectrum, which is HOSVD.
    boolean fullSpectra = options.ranks().variance() != null;
    boolean swept =
        !options.method().hasSamples()
            && modes.count() > 1
            && !Objects.equals(input.run().iterationLimit(), 0);
    List<Subspace> found =
        switch (fullSpectra ? DenseOptions.Algorithm.HOSVD : options.algorithm()) {
          case HOSVD -> Hosvd.of(x, ranks, exact);
          case ST_HOSVD -> StHosvd.of(x, ranks, exact);
          case HOOI -> StHosvd.of(x, ranks, swept ? subspaces::roughly : exact);
          case RANDOMIZED -> StHosvd.of(x, ranks, subspaces::sketched);
        };
    return Start.of(found, input.energy());
  }

  /**
   * As {@link #on}, but first turns to {@link StandInSamples} if the sweeps would repay that. The
   * caller goes back to the real data when they are done.
   */
  public Start onStandIns(Contractions x, int typicalSweeps) {
    int sweeps =
        Math.min(typicalSweeps, requireNonNullElse(input.run().iterationLimit(), typicalSweeps));
    double variance = requireNonNullElse(options.ranks().variance(), 0.0);
    // The stand-ins come from squares of the data, which lose directions this faint.
    double faint = input.byPrecision(1e-7, 1e-4);
    Optional<LocalData> standIns =
        variance > 1 - 10 * faint
            ? Optional.empty()
            : StandInSamples.of(
                input.workspace(),
                input.data(),
                (sweeps + 1) * modes.count(),
                input.energy() * Math.min(1e-4, 0.01 * (1 - variance)));
    standIns.ifPresent(x::useStandIn);
    Start start = on(x);
    if (standIns.isEmpty() || faintestKept(start) >= faint) {
      return start;
    }
    x.forgetFactors();
    x.useRealData();
    return on(x);
  }

  private static double faintestKept(Start start) {
    return IntStream.range(0, start.spectra().size())
        .mapToDouble(j -> start.spectra().get(j).get(start.factors().get(j).columns() - 1))
        .min()
        .orElse(1);
  }
}
