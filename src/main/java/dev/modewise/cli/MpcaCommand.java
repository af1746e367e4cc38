package dev.modewise.cli;

import dev.modewise.decomposition.Mpca;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command
final class MpcaCommand extends FitCommand {
  @Mixin SampleFlags samples = new SampleFlags();

  @Mixin LossFlags loss = new LossFlags();

  @Override
  Mpca estimator() {
    return byRanksOr("--variance", samples.variance, Mpca::ofRanks, Mpca::ofScan, Mpca::ofVariance)
        .withCentering(!samples.uncentred)
        .withLoss(loss.loss());
  }
}
