import dev.modewise.BackendChoice;
import dev.modewise.BackendException;
import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.decomposition.Diagnosis;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.tensor.Tensor;
import java.util.Random;

/** Asks what the machine has, and fits on each back end that works. */
public final class ChoosingABackend {
  private ChoosingABackend() {}

  public static void main(String[] arguments) {
    Diagnosis diagnosis = Diagnosis.run(0);
    System.out.println(
        "GPU: " + diagnosis.cudaProblem().or(diagnosis::deviceName).orElse("not examined"));

    Tensor samples = Tensor.of(new Random(0).doubles(200 * 16 * 16).toArray(), 200, 16, 16);
    for (BackendChoice choice : BackendChoice.values()) {
      Execution execution =
          Execution.defaults().withBackend(choice).withPrecision(Precision.FLOAT32);
      try {
        MpcaModel model = Mpca.ofRanks(4).withExecution(execution).fit(samples);
        System.out.println(choice + ": " + model.device());
      } catch (BackendException e) {
        System.out.println(choice + ": " + e.getMessage());
      }
    }
  }
}
