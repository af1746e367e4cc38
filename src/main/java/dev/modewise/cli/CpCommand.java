package dev.modewise.cli;

import dev.modewise.decomposition.Cp;
import dev.modewise.internal.util.Checks;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command
final class CpCommand extends FitCommand {
  @Option(
      names = "--nonnegative",
      order = 4,
      description = "Allow no negative entry in the factors.")
  boolean nonNegative;

  @Option(
      names = "--nonnegative-modes",
      order = 5,
      split = ",",
      paramLabel = "M",
      description = "The same for these modes only, such as 1,2. They count from 0.")
  int @Nullable [] nonNegativeModes;

  @Option(
      names = "--starts",
      order = 6,
      paramLabel = "K",
      description = "Keep the best of this many random starts (default: 5).")
  @Nullable Integer starts;

  @Override
  Cp estimator() {
    Checks.require(
        ranks == null || ranks.length == 1,
        "CP has one rank for all modes; give one number, or compare several with --scan.");
    Checks.require(
        !nonNegative || nonNegativeModes == null,
        "Give either --nonnegative or --nonnegative-modes, not both.");
    Cp cp = byRanks(given -> Cp.ofRank(given[0]), Cp::ofScan);
    cp = starts == null ? cp : cp.withStarts(starts);
    cp = nonNegativeModes == null ? cp : cp.withNonNegativeModes(nonNegativeModes);
    return nonNegative ? cp.withNonNegativeFactors() : cp;
  }
}
