package dev.modewise.internal.linalg;

import dev.modewise.internal.util.AtomicFile;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.net.URL;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;

/**
 * Loads our OpenBLAS under another name when Spark's BLAS binding is present. Linux holds one
 * library of each name in a process, and the system's OpenBLAS, which Spark loads, is named as ours
 * is. Whichever came second would get the other's code, and compute nonsense or crash.
 */
final class PrivateBlas {
  private static final String SHARED_NAME = "libopenblas.so.0";

  /** As long as the shared name, so that it can be written over that. */
  private static final String PRIVATE_NAME = "libmodeblas.so.0";

  private static final String BLAS = "/org/bytedeco/openblas/";
  private static final String ND4J = "/org/nd4j/linalg/cpu/nativecpu/bindings/";

  /**
   * @param keys the names under which JavaCPP remembers that it has loaded the library
   */
  private record Library(String folder, String file, List<String> keys) {}

  /** Each comes after those that it needs. */
  private static final List<Library> LIBRARIES =
      List.of(
          new Library(BLAS, SHARED_NAME, List.of("openblas@.0", "openblas_nolapack@.0")),
          new Library(BLAS, "libjniopenblas_nolapack.so", List.of("jniopenblas_nolapack")),
          new Library(BLAS, "libjniopenblas.so", List.of("jniopenblas")),
          new Library(ND4J, "libnd4jcpu.so", List.of("nd4jcpu")),
          new Library(ND4J, "libjnind4jcpu.so", List.of("jnind4jcpu")));

  private PrivateBlas() {}

  static void loadIfNeeded() {
    String platform = Loader.getPlatform();
    if (!platform.startsWith("linux")
        || PrivateBlas.class.getResource("/dev/ludovic/netlib/blas/BLAS.class") == null
        || Loader.getLoadedLibraries().containsKey("jniopenblas_nolapack")
        || LIBRARIES.stream()
            .anyMatch(
                library ->
                    PrivateBlas.class.getResource(
                            library.folder() + platform + "/" + library.file())
                        == null)) {
      return;
    }
    try {
      Loader.load(Pointer.class);
      loadSupport(BLAS + platform, "libquadmath.so.0", "libgfortran.so.5");
      loadSupport(ND4J + platform, "libgomp.so.1");
      for (Library library : LIBRARIES) {
        File original =
            Loader.cacheResource(
                PrivateBlas.class.getResource(library.folder() + platform + "/" + library.file()));
        System.load(renamed(original.toPath()).toString());
        for (String key : library.keys()) {
          loadedByJavaCpp().put(key, original.toString());
        }
      }
    } catch (IOException | ReflectiveOperationException e) {
      throw BlasThreads.missingNatives(e);
    }
  }

  private static void loadSupport(String folder, String... files) throws IOException {
    for (String file : files) {
      URL resource = PrivateBlas.class.getResource(folder + "/" + file);
      if (resource != null) {
        System.load(Loader.cacheResource(resource).toString());
      }
    }
  }

  @SuppressWarnings("unchecked")
  private static Map<String, String> loadedByJavaCpp() throws ReflectiveOperationException {
    Field field = Loader.class.getDeclaredField("loadedLibraries");
    field.setAccessible(true);
    return (Map<String, String>) field.get(null);
  }

  /**
   * Returns a copy, kept beside the original, in which every mention of the shared name is
   * replaced.
   */
  private static Path renamed(Path original) throws IOException {
    Path copy = original.resolveSibling("modewise-" + original.getFileName());
    if (!Files.exists(copy) || Files.size(copy) != Files.size(original)) {
      byte[] content =
          Files.readString(original, StandardCharsets.ISO_8859_1)
              .replace(SHARED_NAME + "\0", PRIVATE_NAME + "\0")
              // The second binding asks for the same library under a name of its own.
              .replace("libopenblas_nolapack.so.0\0", PRIVATE_NAME + "\0".repeat(10))
              .getBytes(StandardCharsets.ISO_8859_1);
      AtomicFile.write(copy, channel -> Channels.newOutputStream(channel).write(content));
    }
    return copy;
  }
}
