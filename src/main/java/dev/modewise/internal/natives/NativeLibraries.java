package dev.modewise.internal.natives;

import dev.modewise.BackendException;
import dev.modewise.internal.util.Interrupts;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.stream.Stream;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.openblas.global.openblas;
import org.jspecify.annotations.Nullable;

/** Loads OpenBLAS, and explains why a native library did not load. */
public final class NativeLibraries {
  private static boolean loaded;
  private static @Nullable Glibc olderGlibc;
  private static @Nullable String firstExplanation;

  private NativeLibraries() {}

  /** Call it before any use of OpenBLAS, ND4J or JavaCPP's pointers. */
  public static synchronized void load() {
    if (!loaded) {
      Glibc glibc = Interrupts.shielded(Glibc::ifOlder).orElse(null);
      olderGlibc = glibc;
      try {
        Interrupts.shielded(() -> loadBlas(glibc));
      } catch (LinkageError | UncheckedIOException e) {
        throw failure(e);
      }
      loaded = true;
    }
  }

  private static String loadBlas(@Nullable Glibc glibc) {
    try {
      PrivateBlas.loadIfNeeded(glibc);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This release of JavaCPP is not supported", e);
    }
    return Loader.load(openblas.class);
  }

  /** Names the BLAS in use, which an application's own dependencies may have replaced. */
  public static synchronized String description() {
    load();
    String release;
    try {
      release = Objects.requireNonNullElse(Loader.getVersion("org.bytedeco", "openblas"), "");
    } catch (IOException unknown) {
      release = "";
    }
    return ("OpenBLAS " + release.replaceFirst("-.*", "")).strip()
        + (olderGlibc == null ? "" : ", linked to this system's glibc " + olderGlibc);
  }

  /** Returns the error for a library that did not load. */
  public static synchronized BackendException failure(Throwable thrown) {
    String platform = Loader.Detector.getPlatform();
    // Once a class has failed to load its library, Java no longer says why.
    if (firstExplanation == null) {
      firstExplanation = explain(thrown, platform);
    }
    return new BackendException(
        "The native libraries of ND4J and OpenBLAS for "
            + platform
            + " did not load"
            + firstExplanation,
        thrown);
  }

  static String explain(Throwable thrown, String platform) {
    // The last cause is the system's own message.
    Throwable cause =
        Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
            .reduce(thrown, (outer, inner) -> inner);
    String detail = String.valueOf(cause.getMessage()).replaceAll("\\s+", " ");
    if (detail.matches(".*(GLIBC|GLIBCXX|CXXABI)_.*")) {
      return ", because this system's C or C++ library is too old ("
          + detail
          + "). Use a system or container with glibc 2.28 and the C++ library of GCC 8, or later ones.";
    }
    if (detail.matches(".*lib(stdc\\+\\+|gcc_s)\\.so\\S* cannot open.*")) {
      return " (" + detail + "). Install the system's libstdc++.";
    }
    String cache =
        "set -Dorg.bytedeco.javacpp.cachedir to a folder that is writable, has room and allows programs.";
    if (cause instanceof IOException || detail.contains("failed to map segment")) {
      return ", because they cannot be unpacked and run (" + detail + "); " + cache;
    }
    return ". Put org.nd4j:nd4j-native, org.bytedeco:openblas and org.bytedeco:javacpp with the classifier "
        + platform
        + " on the class path, or build with -Dmodewise.platform="
        + platform
        + ". If they are there, "
        + cache;
  }
}
