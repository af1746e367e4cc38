package dev.modewise.internal.backend.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Outside;
import dev.modewise.Precision;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import jcuda.nvptxcompiler.JNvPTXCompiler;
import jcuda.nvptxcompiler.nvPTXCompilerHandle;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PtxTest {
  @ParameterizedTest
  @EnumSource
  void thePtxComesFromThePresentSources(Precision precision) throws Exception {
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    for (String extension : List.of(".cu", ".cuh")) {
      try (Stream<Path> files = Files.list(Path.of("kernels"))) {
        for (Path source :
            files.filter(file -> file.toString().endsWith(extension)).sorted().toList()) {
          digest.update(Files.readAllBytes(source));
        }
      }
    }
    assertThat(PtxModule.text(precision).lines().findFirst().orElseThrow())
        .as("run native/build-ptx")
        .endsWith(HexFormat.of().formatHex(digest.digest()));
  }

  @ParameterizedTest
  @EnumSource
  @Tag("slow")
  void cuda12sCompilerAcceptsItWithNoSpills(Precision precision) {
    Outside.require(
        CudaLoader.loadClass("jcuda.nvptxcompiler.JNvPTXCompiler").isEmpty(), "JCuda's natives");
    byte[] ptx = (PtxModule.text(precision) + "\0").getBytes(StandardCharsets.US_ASCII);
    for (int gpu : new int[] {75, 80, 86, 89, 90}) {
      nvPTXCompilerHandle compiler = new nvPTXCompilerHandle();
      JNvPTXCompiler.nvPTXCompilerCreate(compiler, ptx.length - 1, ptx);
      int result =
          JNvPTXCompiler.nvPTXCompilerCompile(
              compiler, 2, new String[] {"--gpu-name=sm_" + gpu, "--verbose"});
      long[] length = {0};
      JNvPTXCompiler.nvPTXCompilerGetInfoLogSize(compiler, length);
      byte[] log = new byte[(int) length[0] + 1];
      JNvPTXCompiler.nvPTXCompilerGetInfoLog(compiler, log);
      JNvPTXCompiler.nvPTXCompilerDestroy(compiler);
      assertThat(result).as("sm_%d", gpu).isZero();
      assertThat(new String(log, StandardCharsets.US_ASCII))
          .contains(" 0 bytes spill stores")
          .doesNotContainPattern(" [1-9]\\d* bytes spill");
    }
  }
}
