package dev.modewise.internal.natives;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;

/**
 * A version of Linux's C library.
 *
 * <p>OpenBLAS and JavaCPP are built on glibc 2.34, and so ask for its versions of some functions.
 * Older systems have the same functions under older version names: glibc only moved those for
 * threads and for loading libraries into libc, and sped up the error handling of three others.
 *
 * @param minor 28 for glibc 2.28
 */
record Glibc(int minor) {
  private static final int BUILT_ON = 34;
  private static final String PREFIX = "GLIBC_2.";

  private static final Set<String> RENAMED_VERSIONS_ONLY =
      Set.of(
          "dlclose",
          "dlerror",
          "dlopen",
          "dlsym",
          "exp",
          "log",
          "pow",
          "__pthread_key_create",
          "pthread_create",
          "pthread_getaffinity_np",
          "pthread_getspecific",
          "pthread_join",
          "pthread_key_create",
          "pthread_key_delete",
          "pthread_mutex_trylock",
          "pthread_once",
          "pthread_setaffinity_np",
          "pthread_setspecific");

  /** An older glibc lacks these. Only Fortran's files need them, and OpenBLAS opens none. */
  private static final Set<String> FOR_FORTRAN_FILES = Set.of("fstat", "lstat", "stat");

  /** Returns the glibc of this process, if it is older than the native libraries expect. */
  static Optional<Glibc> ifOlder() {
    Path maps = Path.of("/proc/self/maps");
    if (!Files.isReadable(maps)) {
      return Optional.empty();
    }
    try {
      for (String line : Files.readAllLines(maps, StandardCharsets.ISO_8859_1)) {
        if (line.endsWith("/libc.so.6") || line.contains("/libc-2.")) {
          return olderThanExpected(line.substring(line.indexOf('/')));
        }
      }
      return Optional.empty();
    } catch (IOException | InvalidPathException unknown) {
      // The libraries are then loaded as they are, and any failure names what they lack.
      return Optional.empty();
    }
  }

  private static Optional<Glibc> olderThanExpected(String library) throws IOException {
    int newest = 0;
    // An update of the system may have replaced the file since the process began.
    Path file = Path.of(library.replace(" (deleted)", ""));
    for (String version : new SharedObject(file).definedVersions()) {
      newest = Math.max(newest, minorOf(version));
    }
    return newest > 0 && newest < BUILT_ON ? Optional.of(new Glibc(newest)) : Optional.empty();
  }

  /** Returns 2 for GLIBC_2.2.5, and 0 for a version that is not glibc's. */
  private static int minorOf(String version) {
    return version.startsWith(PREFIX)
        ? Integer.parseInt(version.substring(PREFIX.length()).split("\\.", -1)[0])
        : 0;
  }

  /**
   * Makes a library use this glibc's versions of its functions.
   *
   * @throws UnsatisfiedLinkError if it wants a newer function that is not known to be the same
   */
  void adapt(SharedObject library, boolean isFortranRuntime) {
    for (String function : library.waiveVersions(version -> minorOf(version) > minor)) {
      if (isFortranRuntime && FOR_FORTRAN_FILES.contains(function)) {
        // Its start opens the standard streams as Fortran files.
        library.skipStartAndEnd();
      } else if (!RENAMED_VERSIONS_ONLY.contains(function)) {
        throw new UnsatisfiedLinkError(function + " is needed in a GLIBC_ version after " + this);
      }
    }
  }

  @Override
  public String toString() {
    return "2." + minor;
  }
}
