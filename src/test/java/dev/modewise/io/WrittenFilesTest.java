package dev.modewise.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.modewise.InvalidInputException;
import dev.modewise.Outside;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files that each format's usual library wrote are read as that library reads them. */
@Tag("slow")
class WrittenFilesTest {
  private static final int COUNT = 200;

  @ParameterizedTest
  @CsvSource({
    "hdf5,h5py",
    "netcdf,netCDF4",
    "tiff,'tifffile, PIL'",
    "nifti,nibabel",
    "envi,spectral",
    "mat4,scipy",
    "xlsx,openpyxl"
  })
  void everyValueIsRightAndDamageIsNamed(String format, String libraries, @TempDir Path folder)
      throws IOException {
    Outside.python(
        folder,
        "import written_files, "
            + libraries
            + "\nwritten_files.write('"
            + format
            + "', "
            + COUNT
            + ")");
    List<Path> files;
    try (Stream<Path> listing = Files.list(folder)) {
      files =
          listing
              .filter(path -> path.getFileName().toString().matches("file-\\d+\\.(?!img).*"))
              .sorted()
              .toList();
    }
    assertThat(files).hasSize(COUNT);
    List<String> faults = new ArrayList<>();
    for (Path file : files) {
      Tensor right =
          TensorFiles.read(
              folder.resolve(
                  file.getFileName().toString().replaceAll("file(-\\d+).*", "right$1.npy")));
      try {

        if (!agree(
            right,
            TensorFiles.read(file, ReadOptions.defaults()),
            format.equals("netcdf") ? 2e-7 : 1e-12)) {
          faults.add(file.getFileName() + " is misread");
        }
      } catch (InvalidInputException e) {
        faults.add(e.getMessage());
      }
    }
    assertThat(String.join("\n", faults)).isEmpty();

    SplittableRandom random = new SplittableRandom(1);
    for (Path file : files) {
      byte[] valid = Files.readAllBytes(file);
      for (int trial = 0; trial < 4; trial++) {
        Files.write(file, MutationTest.mutated(valid, random));
        Throwable thrown =
            catchThrowable(
                () -> TensorFiles.read(file, ReadOptions.defaults().withMemory(16 << 20)));
        if (thrown != null) {
          assertThat(thrown)
              .isInstanceOf(InvalidInputException.class)
              .hasMessageContaining("file-");
        }
      }
    }
  }

  /** netCDF4 scales float32 values in float32, and we do so in float64, hence the tolerance. */
  private static boolean agree(Tensor right, Tensor read, double tolerance) {
    double[] expected = right.toArray();
    double[] actual = read.toArray();
    return Arrays.equals(right.shape(), read.shape())
        && IntStream.range(0, expected.length)
            .allMatch(
                i ->
                    Double.isNaN(expected[i])
                        ? Double.isNaN(actual[i])
                        : Math.abs(expected[i] - actual[i])
                            <= tolerance * (1 + Math.abs(expected[i])));
  }
}
