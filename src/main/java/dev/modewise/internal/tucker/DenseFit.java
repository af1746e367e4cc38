package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Contractions;
import java.util.List;

/** Tucker and dense MPCA: a start, then sweeps, then the cores. */
final class DenseFit {
  private static final int TYPICAL_SWEEPS = 5;

  private DenseFit() {}

  static OrthonormalModel of(FitInput input, DenseOptions options) {
    Modes modes = options.check(input.data().shape(), input.run());
    try (Contractions x = new Contractions(input.workspace(), input.data(), modes.axes())) {
      DenseStart starter = new DenseStart(input, options, modes);
      Start start =
          options.method().hasSamples() ? starter.onStandIns(x, TYPICAL_SWEEPS) : starter.on(x);
      FittedFactors fitted =
          options.algorithm() == DenseOptions.Algorithm.HOOI
              ? new Hooi(input, x, start.factors()).run()
              : new FittedFactors(start.factors(), Loop.Outcome.DIRECT, List.of());
      x.useRealData();
      return new ModelAssembly(input, modes, start.spectra())
          .withProjectedCores(x, fitted, Shrinkage.NONE);
    }
  }
}
