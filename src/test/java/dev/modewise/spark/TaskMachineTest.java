package dev.modewise.spark;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.Precision;
import java.util.List;
import org.junit.jupiter.api.Test;

class TaskMachineTest {
  @Test
  void takesOnlyTheGpuThatSparkAssigned() {
    Execution assigned =
        new TaskMachine(BackendChoice.CUDA, Precision.FLOAT32).execution(List.of("3"), 4);
    assertThat(
            List.of(
                assigned.backend(), assigned.device(), assigned.threads(), assigned.precision()))
        .isEqualTo(List.of(BackendChoice.CUDA, 3, 4, Precision.FLOAT32));
    assertThat(
            new TaskMachine(BackendChoice.AUTO, Precision.FLOAT64)
                .execution(List.of(), 1)
                .backend())
        .isEqualTo(BackendChoice.CPU);
    assertThat(
            new TaskMachine(BackendChoice.AUTO, Precision.FLOAT64)
                .execution(List.of("999"), 1)
                .backend())
        .isEqualTo(BackendChoice.CPU);
  }
}
