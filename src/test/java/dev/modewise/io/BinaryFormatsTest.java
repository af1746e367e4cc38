package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.relativeDistance;
import static dev.modewise.Fixtures.toFloat32;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.InvalidInputException;
import dev.modewise.Outside;
import dev.modewise.tensor.Tensor;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BinaryFormatsTest {
  @TempDir Path folder;

  private Tensor read(String name, String variable) throws IOException {
    return TensorFiles.read(folder.resolve(name), ReadOptions.defaults().withVariable(variable));
  }

  private static void assertCounts(Tensor tensor) {
    assertThat(tensor.shape()).containsExactly(2, 3, 4);
    assertThat(tensor.toArray()).containsExactly(counting(24).toArray());
  }

  @Test
  @Tag("slow")
  void readsWhatNumpyScipyAndH5pyWrite() throws IOException {
    Outside.python(
        folder,
        """
        import gzip, pickle, h5py, scipy.io
        x = np.arange(24).reshape(2, 3, 4)
        kinds = [order + kind for order in '<>' for kind in 'i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8'.split()]
        np.savez_compressed('all.npz', **{kind + layout: x.astype(kind, order=layout) for kind in kinds + ['g'] for layout in 'CF'})
        with h5py.File('all.h5', 'w') as f:
            for kind in kinds:
                f['plain/' + kind] = x.astype(kind)
                f.create_dataset('packed/' + kind, data=x.astype(kind), chunks=(1, 2, 3), compression='gzip', shuffle=True)
        with h5py.File('large.h5', 'w') as f:
            f.create_dataset('x', data=np.arange(9e6).reshape(900, 100, 100), chunks=(7, 50, 100))
        with gzip.open('packed', 'wb') as f: np.save(f, np.asfortranarray(x))
        with gzip.open('idx', 'wb') as f: f.write(bytes([0, 0, 11, 3]) + np.array(x.shape, '>u4').tobytes() + x.astype('>i2').tobytes())
        scipy.io.savemat('x.mat', {'s': {'x': x}, 'flat': x.transpose(0, 2, 1).reshape(2, 12), 'u': np.array([[2**64 - 1]], 'u8'), 'v': np.array([[2**32 - 1]], 'u4'), 'w': np.array([[200]], 'u1')})
        np.savez('edges.npz', half=np.array([-65504, 6e-8, np.inf], 'f2'), big=np.array([2**64 - 1], 'u8'), flags=np.array([True, False]))
        np.save('objects.npy', np.array([{}]))
        pickle.dump(x, open('x.pkl', 'wb'))""");
    for (String name : List.of("all.npz", "all.h5")) {
      List<FileInfo.Array> arrays =
          TensorFiles.describe(folder.resolve(name), ReadOptions.defaults()).arrays();
      assertThat(arrays).hasSizeGreaterThan(40);
      for (FileInfo.Array array : arrays) {
        assertCounts(read(name, array.name()));
      }
    }
    for (String name : List.of("packed", "idx", "x.mat")) {
      assertCounts(TensorFiles.read(folder.resolve(name)));
    }
    assertCounts(
        TensorFiles.read(
            folder.resolve("x.mat"),
            ReadOptions.defaults().withVariable("flat").withSampleShape(3, 4)));
    assertThat(
            relativeDistance(counting(900, 100, 100), TensorFiles.read(folder.resolve("large.h5"))))
        .isZero();
    assertThat(
            List.of(
                read("x.mat", "u").get(0, 0),
                read("x.mat", "v").get(0, 0),
                read("x.mat", "w").get(0, 0),
                read("edges.npz", "big").get(0)))
        .containsExactly(0x1p64, 0x1p32 - 1, 200.0, 0x1p64);
    assertThat(read("edges.npz", "half").toArray())
        .containsExactly(-65504, 0x1p-24, Double.POSITIVE_INFINITY);
    assertThat(read("edges.npz", "flags").toArray()).containsExactly(1, 0);
    assertRefused(() -> TensorFiles.read(folder.resolve("objects.npy")), "pickled");
    assertRefused(() -> TensorFiles.read(folder.resolve("x.pkl")), "pickle");
    assertRefused(() -> TensorFiles.read(folder.resolve("all.npz")), "several", "--var", "<i2C");
  }

  @Test
  @Tag("slow")
  void numpyAndScipyReadWhatIsWritten() throws IOException {
    TensorFiles.write(counting(2, 3, 4), folder.resolve("x.mat"));
    TensorFiles.write(toFloat32(counting(2, 3, 4)), folder.resolve("x.npy"));
    TensorFiles.write(counting(2, 12), folder.resolve("x.csv"));
    assertThat(
            Outside.python(
                folder,
                """
        import scipy.io
        print([(x.ravel() == np.arange(24)).all() and x.shape for x in (scipy.io.loadmat('x.mat')['data'], np.load('x.npy'), np.loadtxt('x.csv', delimiter=','))])"""))
        .isEqualTo("[(2, 3, 4), (2, 3, 4), (2, 12)]");
  }

  @Test
  @Tag("slow")
  void everyPublicSampleGivesItsValuesOrTheTrueCause() throws IOException {
    Path formats = Outside.data("formats").toAbsolutePath();
    List<String> cases =
        Outside.python(
                folder,
                """
        import glob, os, scipy.io, scipy.sparse
        root = '%s'
        def arrays(path):
            if path.endswith('.npy'): return {'': np.load(path)}
            if path.endswith('.npz'): return dict(np.load(path))
            if path.endswith('.mtx'): return {'': scipy.io.mmread(path)}
            return {k: v for k, v in scipy.io.loadmat(path.replace('mat_v73', 'mat_v7')).items() if k[0] != '_'}
        count = 0
        for path in sorted(sum((glob.glob(f'{root}/{kind}/*') for kind in ('mat_v*', 'mtx', 'npy')), [])):
            found = {'testdouble': np.arange(9)[None] * np.pi / 4} if 'testhdf5' in path else arrays(path)
            for name, x in found.items():
                x = x.toarray() if scipy.sparse.issparse(x) else x
                count += 1
                cause = 'text' if x.dtype.kind in 'SU' else 'complex' if x.dtype.kind == 'c' else 'empty|no values' if x.size == 0 else ''
                if name == 'sparse_logical' and 'v73' not in path: cause = 'a sparse logical'
                if not cause: np.save(f'{count}.npy', x.astype(float))
                print(path, name, count, cause, sep=';')"""
                    .formatted(formats))
            .lines()
            .toList();
    assertThat(cases).hasSizeGreaterThan(100);
    for (String line : cases) {
      String[] fields = line.split(";", -1);
      ReadOptions options =
          fields[1].isEmpty()
              ? ReadOptions.defaults()
              : ReadOptions.defaults().withVariable(fields[1]);
      if (fields[3].isEmpty()) {
        Tensor expected = TensorFiles.read(folder.resolve(fields[2] + ".npy"));
        Tensor actual = TensorFiles.read(Path.of(fields[0]), options);
        assertThat(actual.shape()).as(line).containsExactly(expected.shape());
        assertThat(actual.toArray()).as(line).containsExactly(expected.toArray(), within(1e-15));
      } else {
        assertThatThrownBy(() -> TensorFiles.read(Path.of(fields[0]), options), line)
            .isInstanceOf(InvalidInputException.class)
            .hasMessageFindingMatch("(holds|is) (" + fields[3] + ")");
      }
    }
  }

  @Test
  void readsBothKindsOfPublicTnsFile() throws IOException {
    Function<String, Tensor> tns =
        name -> {
          try {
            return TensorFiles.read(Outside.data("formats/" + name + ".tns"));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    assertThat(tns.apply("tns_frostt/small").toArray())
        .containsExactly(0, 3, 1, 0, 2, 0, 4, 0, 0, 6, 5, 0);
    assertThat(tns.apply("tns_frostt/small4").get(1, 1, 2, 1)).isEqualTo(5);
    // Only this file's last column holds a 0, but all its columns count from there.
    assertThat(tns.apply("tns_frostt/small4_zeroidx").get(2, 2, 3, 1)).isEqualTo(5);
    assertThat(
            relativeDistance(
                tns.apply("tns_toolbox/sptensor"), tns.apply("tns_toolbox/sptensor_0_based")))
        .isZero();
    assertThat(tns.apply("tns_toolbox/sptensor").get(1, 3, 1)).isEqualTo(7);
    assertThat(tns.apply("tns_toolbox/tensor").get(1, 0, 2)).isEqualTo(20);
    assertThat(tns.apply("tns_toolbox/matrix").toArray()).containsExactly(1, 5, 2, 6, 3, 7, 4, 8);
    assertRefused(() -> tns.apply("tns_toolbox/ktensor"), "ktensor");
    assertThat(tns.apply("tns_frostt/med").shape()).containsExactly(2425, 10816, 29567);
  }

  @Test
  void refusesAHeaderThatClaimsMoreThanTheFileHolds() throws IOException {
    String header = "{'descr': '<f8', 'fortran_order': False, 'shape': (1048576, 1048576), }";
    byte[] npy =
        Arrays.copyOf(
            ("\u0093NUMPY\1\0" + (char) header.length() + "\0" + header)
                .getBytes(StandardCharsets.ISO_8859_1),
            200);
    assertRefused(
        () -> TensorFiles.read(Files.write(folder.resolve("x"), npy)),
        "claims 1099511627776 values");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(folder.resolve("x")))) {
      out.write(npy);
    }
    assertRefused(() -> TensorFiles.read(folder.resolve("x")), "claims 1099511627776 values");
    assertRefused(
        () ->
            TensorFiles.read(
                Files.write(
                    folder.resolve("x"),
                    Arrays.copyOf(new byte[] {0, 0, 8, 2, 0, 16, 0, 0, 0, 16, 0, 0}, 200))),
        "claims 1099511627776 values");
  }

  private void writeImage(String name, int type, int width, int value) throws IOException {
    BufferedImage image = new BufferedImage(width, 2, type);
    int bands = image.getRaster().getNumBands();
    image
        .getRaster()
        .setPixels(
            0,
            0,
            width,
            2,
            IntStream.range(0, width * 2 * bands).map(i -> value + i % bands).toArray());
    ImageIO.write(image, name.substring(name.indexOf('.') + 1), folder.resolve(name).toFile());
  }

  @Test
  void readsAFolderOfImagesInNaturalOrder() throws IOException {
    writeImage("img10.png", BufferedImage.TYPE_BYTE_GRAY, 3, 200);
    writeImage("Img2.tiff", BufferedImage.TYPE_BYTE_GRAY, 3, 130);
    writeImage("img1.jpeg", BufferedImage.TYPE_BYTE_GRAY, 3, 60);
    Files.writeString(folder.resolve("notes.txt"), "not an image");
    Tensor stack = TensorFiles.read(folder);
    assertThat(stack.shape()).containsExactly(3, 2, 3);
    assertThat(stack.labels().get(0).labels())
        .containsExactly("img1.jpeg", "Img2.tiff", "img10.png");
    assertThat(new double[] {stack.get(0, 0, 0), stack.get(1, 1, 2), stack.get(2, 0, 1)})
        .containsExactly(new double[] {60, 130, 200}, within(1.0));
    writeImage("z.png", BufferedImage.TYPE_4BYTE_ABGR, 3, 10);
    assertThat(TensorFiles.read(folder.resolve("z.png")).toArray()).startsWith(10, 11, 12, 10);
    assertRefused(() -> TensorFiles.read(folder), "'z.png' is 2x3x3", "'img1.jpeg' is 2x3");
    writeImage("z.png", BufferedImage.TYPE_USHORT_GRAY, 3, 40_000);
    assertThat(TensorFiles.read(folder.resolve("z.png")).get(0, 0)).isEqualTo(40_000);
    Files.write(
        folder.resolve("z.png"), Arrays.copyOf(Files.readAllBytes(folder.resolve("z.png")), 45));
    assertRefused(() -> TensorFiles.read(folder), "'z.png'", "truncated");
  }
}
