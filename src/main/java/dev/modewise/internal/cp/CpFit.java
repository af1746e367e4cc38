package dev.modewise.internal.cp;

import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.storage.SparseStorage;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * A CP fit of complete data: starts, on compressed data where that is possible, and then sweeps of
 * the real data.
 */
record CpFit(FitInput input, CpOptions options) {
  CpContent ofDense() {
    CpData data = new CpData.Dense(input.workspace(), input.data(), false);
    // Non-negative starts sweep the compressed data, which needs mode 0's basis. A cluster has
    // none.
    boolean plain =
        input.run().strategy() != Strategy.DEFAULT
            || (options.hasConstraints() && input.data().local().isEmpty());
    List<Solution> begun =
        given(data)
            .or(
                () ->
                    plain
                        ? Optional.empty()
                        : Compression.of(input, options.rank()).map(this::startsOn))
            .orElseGet(() -> starts().random(options.rank()));
    return new CpAssembly(input, options).ofComplete(data, Swept.of(input, sweeps(data, begun)));
  }

  CpContent ofSparse(SparseStorage entries) {
    CpData.Sparse data = new CpData.Sparse(input.workspace(), entries, input.scale());
    Function<List<Solution>, Sweeps> sweeps = from -> sweeps(data, from);
    Swept swept =
        Swept.of(input, sweeps.apply(given(data).orElseGet(() -> starts().random(options.rank()))))
            .restarted(
                input,
                sweeps,
                fitted ->
                    fitted.components().hasParallelColumns()
                        ? Compression.ofSparse(input, entries, options.rank())
                            .map(starts()::leading)
                        : Optional.empty(),
                1)
            .restarted(input, sweeps, new GreedyStart(data, starts().nonNegative())::after, 1);
    return new CpAssembly(input, options).ofComplete(data, swept);
  }

  private Optional<List<Solution>> given(CpData data) {
    return starts()
        .given(
            start ->
                new Solution(
                    Scores.best(input.workspace(), data, start, starts().nonNegative().test(0)),
                    input.energy(),
                    1));
  }

  private Starts starts() {
    return new Starts(input, options);
  }

  private List<Solution> startsOn(Compression compression) {
    if (!options.hasConstraints()) {
      return compression.unconstrained(options.rank(), options.starts());
    }
    List<Solution> begun = starts().ledBy(starts().leading(compression));
    Mttkrp products =
        new CompressedMttkrp(input.workspace(), compression, begun.size() * options.rank());
    return compression.closest(sweeps(products, begun).quietly(Sweeps.DEFAULT_LIMIT));
  }

  private Sweeps sweeps(CpData data, List<Solution> begun) {
    return sweeps(data.products(begun.size() * options.rank()), begun);
  }

  private Sweeps sweeps(Mttkrp products, List<Solution> begun) {
    return new Sweeps(
        input,
        new CompleteUpdates(
            input.workspace(),
            products,
            input.energy(),
            begun.size(),
            options.rank(),
            starts().nonNegative()),
        begun);
  }
}
