package dev.modewise.io;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.InvalidInputException;
import dev.modewise.Outside;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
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
    "hdf5_bits,h5py",
    "netcdf_attributes,netCDF4",
    "netcdf_labels,netCDF4",
    "tiff_bits,'tifffile, PIL'",
    "vendor_tiff,tifffile",
    "xlsx_formats,openpyxl",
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
      String stem = file.getFileName().toString().replaceAll("file(-\\d+).*", "right$1");
      Tensor right = TensorFiles.read(folder.resolve(stem + ".npy"));
      List<String> labels = Files.readAllLines(folder.resolve(stem + ".txt"));
      try {
        Tensor read = TensorFiles.read(file);
        List<String> found =
            read.labels().stream()
                .limit(labels.size())
                .map(axis -> String.join("\t", axis.labels()))
                .toList();
        if (!found.equals(labels)) {
          faults.add(file.getFileName() + " has the labels " + found + ", not " + labels);
        }
        if (!agree(right, read, format.startsWith("netcdf") ? 2e-7 : 1e-12)) {
          faults.add(file.getFileName() + " is misread");
        }
      } catch (InvalidInputException e) {
        faults.add(e.getMessage());
      }
    }
    assertThat(String.join("\n", faults)).isEmpty();

    SplittableRandom random = new SplittableRandom(1);
    Map<Path, byte[]> valid = new LinkedHashMap<>();
    for (Path file : files) {
      valid.put(file, Files.readAllBytes(file));
    }
    for (int trial = 0; trial < 4; trial++) {
      for (Path file : files) {
        Files.write(file, MutationTest.mutated(valid.get(file), random));
      }
      assertThat(SmallHeap.read(files))
          .hasSize(COUNT)
          .filteredOn(line -> line.contains(" "))
          .isEmpty();
    }
  }

  @Test
  void filesLargerThanTheHeapStream(@TempDir Path folder) {
    String sum =
        Outside.python(
                folder,
                """
      import h5py, netCDF4, nibabel, tifffile, scipy.io, spectral
      x = np.random.default_rng(0).integers(0, 99, (200, 250, 300)).astype('f8')
      with h5py.File('large.h5', 'w') as f: f.create_dataset('x', data=x, chunks=(16, 50, 64), compression='gzip', compression_opts=1)
      for kind in ('NETCDF4', 'NETCDF3_64BIT_OFFSET'):
          with netCDF4.Dataset(f'large-{kind}.nc', 'w', format=kind) as f:
              for name, size in zip('abc', (None, 250, 300)): f.createDimension(name, size)
              v = f.createVariable('x', 'i2', tuple('abc')); v.scale_factor = 0.5; v[:] = x
      nibabel.save(nibabel.Nifti1Image(x, np.eye(4)), 'large.nii.gz')
      tifffile.imwrite('large.tif', x, photometric='minisblack')
      spectral.envi.save_image('large.hdr', x, interleave='bsq')
      scipy.io.savemat('large.mat', {'x': x.reshape(200, -1)}, format='4')
      print(x.ravel() @ (np.arange(x.size) % 7))""")
            .strip();
    List<Path> files =
        Stream.of(
                ".h5", "-NETCDF4.nc", "-NETCDF3_64BIT_OFFSET.nc", ".nii.gz", ".tif", ".hdr", ".mat")
            .map(ending -> folder.resolve("large" + ending))
            .toList();
    assertThat(SmallHeap.read(files))
        .containsExactlyElementsOf(Collections.nCopies(files.size(), "" + Double.parseDouble(sum)));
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
