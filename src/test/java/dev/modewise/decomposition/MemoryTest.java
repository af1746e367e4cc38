package dev.modewise.decomposition;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.gaussian;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Outside;
import dev.modewise.internal.backend.cpu.CpuBackend;
import dev.modewise.tensor.SampleSource;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import org.bytedeco.openblas.global.openblas;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class MemoryTest {
  private static long anonymousBytes() throws IOException {
    return Outside.anonymousBytes(ProcessHandle.current().pid());
  }

  /** Runs with a small heap that is touched in advance, so that any growth is native. */
  public static void main(String[] arguments) throws IOException {
    Tensor small = gaussian(1, 20, 16, 16);
    long before = 0;
    for (int fit = 0; fit < 1200; fit++) {
      before = fit == 200 ? anonymousBytes() : before;
      Mpca.ofRanks(3).withIterations(2).withExecution(CPU).fit(small);
    }
    long leaked = anonymousBytes() - before;
    Tensor large =
        Tensor.from(
            new SampleSource() {
              @Override
              public long count() {
                return 400;
              }

              @Override
              public long[] sampleShape() {
                return new long[] {40, 40, 40};
              }

              @Override
              public void read(long index, double[] values) {
                SplittableRandom random = new SplittableRandom(index);
                Arrays.setAll(values, i -> random.nextDouble());
              }
            });
    long[] peak = {0};
    SparseMpca.ofRanks(13)
        .withFactorDensity(0.5)
        .withIterations(2)
        .withExecution(CPU.withThreads(2).withMemory(1L << 40))
        .withListener(
            progress -> {
              try {
                peak[0] = Math.max(peak[0], anonymousBytes());
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
              return true;
            })
        .fit(large);
    System.out.println(leaked + " " + (peak[0] - before) + " " + 8 * large.size());
  }

  @Test
  @Tag("slow")
  void fitsLeaveMemoryFlatAndUseLessThanHalfTheInput() {
    Outside.file(Path.of("/proc/self/status"));
    String output =
        Outside.run(
            Path.of("."),
            Map.of(),
            Outside.java("-Xms128m", "-Xmx128m", "-XX:+AlwaysPreTouch", MemoryTest.class.getName())
                .toArray(String[]::new));
    long[] bytes =
        Pattern.compile(" ")
            .splitAsStream(output.lines().reduce("", (first, last) -> last))
            .mapToLong(Long::parseLong)
            .toArray();
    assertThat(bytes[0]).isLessThan(8 << 20);
    assertThat(bytes[1]).isLessThan(bytes[2] / 2);
  }

  @Test
  void handsBackTheBlasThreadCount() {
    CpuBackend.start();
    openblas.blas_set_num_threads(3);
    Mpca.ofRanks(2)
        .withExecution(CPU)
        .withListener(progress -> assertThat(openblas.blas_get_num_threads()).isOne() != null)
        .fit(gaussian(1, 5, 4, 3));
    assertThat(openblas.blas_get_num_threads()).isEqualTo(3);
  }
}
