package dev.modewise.internal.natives;

import java.io.IOException;
import java.lang.reflect.Field;
import java.net.URL;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.bytedeco.javacpp.Loader;
import org.jspecify.annotations.Nullable;

/**
 * Loads changed copies of the native libraries where Linux cannot use them as they come. That has
 * two causes, and the code that runs is the same under both.
 *
 * <p>One is Spark's BLAS binding. Linux holds one library of each name in a process, and the
 * system's OpenBLAS, which Spark loads, is named as ours is. Whichever came second would get the
 * other's code, and compute nonsense or crash. So ours gets another name.
 *
 * <p>The other is an older {@link Glibc}.
 */
final class PrivateBlas {
  private static final String BLAS_NAME = "libopenblas.so.0";
  private static final String FORTRAN_NAME = "libgfortran.so.5";

  // Each is as long as the name over which it is written.
  private static final String PRIVATE_BLAS_NAME = "libmodeblas.so.0";
  private static final String PRIVATE_FORTRAN_NAME = "libmodefort.so.5";

  private static final String JAVACPP = "/org/bytedeco/javacpp/";
  private static final String BLAS = "/org/bytedeco/openblas/";
  private static final String ND4J = "/org/nd4j/linalg/cpu/nativecpu/bindings/";

  /**
   * @param required false for those that only some platforms or releases come with
   * @param keys the names under which JavaCPP remembers that it has loaded the library
   */
  record Library(String folder, String file, boolean required, List<String> keys) {
    @Nullable URL resource() {
      return PrivateBlas.class.getResource(folder + Loader.getPlatform() + "/" + file);
    }
  }

  /** Each comes after those that it needs. */
  static final List<Library> LIBRARIES =
      List.of(
          new Library(JAVACPP, "libjnijavacpp.so", false, List.of("jnijavacpp")),
          new Library(BLAS, "libquadmath.so.0", false, List.of("quadmath@.0")),
          new Library(BLAS, "libgfortran.so.4", false, List.of("gfortran@.4")),
          new Library(BLAS, FORTRAN_NAME, false, List.of("gfortran@.5")),
          new Library(ND4J, "libgomp.so.1", false, List.of("gomp@.1")),
          new Library(BLAS, BLAS_NAME, true, List.of("openblas@.0", "openblas_nolapack@.0")),
          new Library(BLAS, "libjniopenblas_nolapack.so", true, List.of("jniopenblas_nolapack")),
          new Library(BLAS, "libjniopenblas.so", true, List.of("jniopenblas")),
          new Library(ND4J, "libnd4jcpu.so", true, List.of("nd4jcpu")),
          new Library(ND4J, "libjnind4jcpu.so", true, List.of("jnind4jcpu")));

  private final boolean besideSpark;
  private final @Nullable Glibc olderGlibc;

  PrivateBlas(boolean besideSpark, @Nullable Glibc olderGlibc) {
    this.besideSpark = besideSpark;
    this.olderGlibc = olderGlibc;
  }

  static void loadIfNeeded(@Nullable Glibc olderGlibc)
      throws IOException, ReflectiveOperationException {
    boolean besideSpark =
        PrivateBlas.class.getResource("/dev/ludovic/netlib/blas/BLAS.class") != null;
    if ((besideSpark || olderGlibc != null)
        && Loader.getPlatform().startsWith("linux")
        && !Loader.getLoadedLibraries().containsKey("jniopenblas_nolapack")
        && LIBRARIES.stream().noneMatch(each -> each.required() && each.resource() == null)) {
      new PrivateBlas(besideSpark, olderGlibc).load();
    }
  }

  private void load() throws IOException, ReflectiveOperationException {
    Map<String, String> loaded = loadedByJavaCpp();
    for (Library library : LIBRARIES) {
      URL resource = library.resource();
      if (resource != null && (library.required() || !loaded.containsKey(library.keys().get(0)))) {
        Path original = Loader.cacheResource(resource).toPath();
        System.load(usable(original).toString());
        library.keys().forEach(key -> loaded.put(key, original.toString()));
      }
    }
  }

  /** Returns the library itself, or a copy if it has to change. */
  Path usable(Path original) throws IOException {
    SharedObject library = new SharedObject(original);
    String blas = besideSpark ? PRIVATE_BLAS_NAME : BLAS_NAME;
    if (besideSpark) {
      library.rename(BLAS_NAME, blas);
    }
    // The second binding asks for the same library under a name of its own.
    library.rename("libopenblas_nolapack.so.0", blas);
    if (olderGlibc != null) {
      olderGlibc.adapt(library, original.endsWith(FORTRAN_NAME));
      // Our copy cannot open files, so no other Fortran code in the process may get it.
      library.rename(FORTRAN_NAME, PRIVATE_FORTRAN_NAME);
    }
    return library.changed();
  }

  @SuppressWarnings("unchecked")
  private static Map<String, String> loadedByJavaCpp() throws ReflectiveOperationException {
    Field field = Loader.class.getDeclaredField("loadedLibraries");
    field.setAccessible(true);
    return (Map<String, String>) field.get(null);
  }
}
