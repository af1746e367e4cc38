package dev.modewise.internal.backend.cuda;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.FileUtils;
import org.jspecify.annotations.Nullable;

/**
 * Loads JCuda's native libraries, once, and says what is missing. It works without JCuda's jars
 * too.
 */
public final class CudaLoader {
  private static final String TEMPORARY_FOLDER = "java.io.tmpdir";

  private static final Pattern LOADER_COMPLAINT =
      Pattern.compile(
          "(lib[\\w.]+): (?:cannot open shared object|undefined symbol|version)[^\\n]*");

  private record Part(String className, String problem) {}

  private static final List<Part> PARTS =
      List.of(
          new Part(
              "jcuda.driver.JCudaDriver",
              "the NVIDIA driver (libcuda.so.1 or nvcuda.dll) was not found; install it, version 525 or later"),
          new Part(
              "jcuda.jcublas.JCublas2",
              "cuBLAS (libcublas.so.12 or cublas64_12.dll) was not found; install CUDA 12's libraries and put them on the library path"),
          new Part(
              "jcuda.jcusolver.JCusolverDn",
              "cuSOLVER (libcusolver.so.11 and libcusolverMg.so.11, or their DLLs), which needs cuSPARSE and nvJitLink, did not load; install CUDA 12's libraries and put them on the library path"));

  private static boolean tried;
  private static @Nullable String problem;

  private CudaLoader() {}

  /** Returns why the libraries do not load, or nothing if they are loaded. */
  public static synchronized Optional<String> problem() {
    if (!tried) {
      problem = load(PARTS);
      tried = true;
    }
    return Optional.ofNullable(problem);
  }

  /** Loads one more of JCuda's classes in the same safe way. */
  static synchronized Optional<String> loadClass(String className) {
    return Optional.ofNullable(load(List.of(new Part(className, className + " does not load"))));
  }

  /**
   * JCuda unpacks each library to a fixed name in the temporary folder and trusts what it finds
   * there. So that property points to a fresh private folder while the classes initialise.
   */
  private static @Nullable String load(List<Part> parts) {
    String shared = System.getProperty(TEMPORARY_FOLDER);
    try {
      // The JDK reads the property once for each of its two ways to make temporary files.
      Files.delete(File.createTempFile("modewise-", null).toPath());
      Path folder = Files.createTempDirectory("modewise-jcuda-");
      System.setProperty(TEMPORARY_FOLDER, folder.toString());
      try {
        return parts.stream()
            .map(CudaLoader::initialise)
            .flatMap(Optional::stream)
            .findFirst()
            .orElse(null);
      } finally {
        System.setProperty(TEMPORARY_FOLDER, shared);
        // Linux keeps a loaded library alive without its name; Windows refuses, and the files stay.
        FileUtils.deleteQuietly(folder.toFile());
      }
    } catch (IOException e) {
      return "JCuda cannot be unpacked under "
          + shared
          + "; set java.io.tmpdir to a writable folder";
    }
  }

  private static Optional<String> initialise(Part part) {
    try {
      Class.forName(part.className(), true, CudaLoader.class.getClassLoader());
      return Optional.empty();
    } catch (ClassNotFoundException e) {
      return Optional.of(
          "JCuda is not on the class path; add org.jcuda's jcuda, jcublas and jcusolver with their natives");
    } catch (LinkageError e) {
      String detail = e.getMessage() + " " + e.getCause();
      if (detail.contains("No resource found") || detail.contains("MacOS")) {
        return Optional.of(
            "JCuda's natives for this platform are not on the class path; they exist for Linux and Windows on x86-64");
      }
      if (detail.contains("failed to map segment")) {
        return Optional.of(
            "programs may not run from the temporary folder; set java.io.tmpdir to one that allows them");
      }
      // A library's own dependencies can be missing too, and only the system's loader knows which.
      Matcher cause = LOADER_COMPLAINT.matcher(detail);
      return Optional.of(
          part.problem()
              + (cause.find() && !part.problem().contains(cause.group(1))
                  ? " (the loader says: " + cause.group().strip() + ")"
                  : ""));
    }
  }
}
