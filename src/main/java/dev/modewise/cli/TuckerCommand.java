package dev.modewise.cli;

import dev.modewise.InvalidInputException;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command
final class TuckerCommand extends FitCommand {
  @Option(
      names = "--tolerance",
      order = 3,
      paramLabel = "E",
      description = "Choose ranks that guarantee this relative error, such as 1e-3.")
  @Nullable Double errorBound;

  @Option(
      names = "--modes",
      order = 4,
      split = ",",
      paramLabel = "M",
      description = "Decompose only these modes, such as 1,2.")
  int @Nullable [] modes;

  @Option(
      names = "--algorithm",
      order = 5,
      paramLabel = "NAME",
      description = "hosvd, st-hosvd, hooi or randomized (default: hooi).")
  String algorithm = "hooi";

  @Mixin LossFlags loss = new LossFlags();

  @Override
  Tucker estimator() {
    Tucker.Algorithm chosen =
        Arrays.stream(Tucker.Algorithm.values())
            .filter(known -> known.name().equalsIgnoreCase(algorithm.replace('-', '_')))
            .findFirst()
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "There is no algorithm "
                            + Text.quote(algorithm)
                            + "; give hosvd, st-hosvd, hooi or randomized."));
    Tucker tucker =
        byRanksOr("--tolerance", errorBound, Tucker::ofRanks, Tucker::ofScan, Tucker::ofTolerance)
            .withAlgorithm(chosen)
            .withLoss(loss.loss());
    return modes == null ? tucker : tucker.withModes(modes);
  }
}
