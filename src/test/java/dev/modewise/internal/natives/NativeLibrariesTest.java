package dev.modewise.internal.natives;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.bytedeco.javacpp.Loader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The run on a real older glibc is in .ci/check-old-glibc. */
class NativeLibrariesTest {
  @TempDir Path folder;

  private static Path unpacked(String file) throws IOException {
    return Loader.cacheResource(
            NativeLibrariesTest.class.getResource("/org/bytedeco/openblas/linux-x86_64/" + file))
        .toPath();
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
  void besideSparkOnlyTheNameChangesAndCopyingTakesLittleMemory() throws IOException {
    Path original = Files.copy(unpacked("libopenblas.so.0"), folder.resolve("libopenblas.so.0"));
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();

    long before = threads.getCurrentThreadAllocatedBytes();
    Path copy = new PrivateBlas(true, null).usable(original);
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;

    assertThat(allocated).isLessThan(Files.size(original) / 10);
    String expected =
        Files.readString(original, StandardCharsets.ISO_8859_1)
            .replace("libopenblas.so.0\0", "libmodeblas.so.0\0");
    assertThat(expected.compareTo(Files.readString(copy, StandardCharsets.ISO_8859_1))).isZero();
  }

  /**
   * This fails when a new release of the libraries wants more of glibc than is known to be safe.
   */
  @Test
  @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
  void everyLibraryCanBeAdaptedToTheGlibcOfRhel8() throws IOException {
    for (PrivateBlas.Library library : PrivateBlas.LIBRARIES) {
      if (library.resource() != null) {
        SharedObject object = new SharedObject(Loader.cacheResource(library.resource()).toPath());
        new Glibc(28).adapt(object, library.file().contains("fortran"));
      }
    }
    SharedObject needsGlibc235 = new SharedObject(unpacked("libgcc_s.so.1"));
    assertThatThrownBy(() -> new Glibc(28).adapt(needsGlibc235, false))
        .hasMessageContaining("_dl_find_object");
  }

  private static String explained(Throwable cause) {
    return NativeLibraries.explain(
        new UnsatisfiedLinkError("no jniopenblas in java.library.path").initCause(cause),
        "linux-x86_64");
  }

  @Test
  void aFailureNamesItsOwnCause() {
    assertThat(explained(new UnsatisfiedLinkError("libm.so.6: version `GLIBC_2.27' not found")))
        .contains("too old", "GLIBC_2.27")
        .doesNotContain("class path");
    assertThat(
            explained(new UnsatisfiedLinkError("libstdc++.so.6: cannot open shared object file")))
        .contains("Install")
        .doesNotContain("class path");
    assertThat(explained(new IOException("No space left on device")))
        .contains("No space", "cachedir")
        .doesNotContain("class path");
    assertThat(explained(null)).contains("classifier linux-x86_64");
  }
}
