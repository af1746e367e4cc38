package dev.modewise.internal.formats.input;

import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import java.io.IOException;
import java.io.InputStream;

/** Arrays whose values lie one after another in a file, which may be gzipped. */
public final class RawArray {
  private RawArray() {}

  /** Refuses, without reading, a shape that the file cannot hold. */
  public static void checkRoom(InputFile file, long offset, long[] shape, Encoding encoding)
      throws IOException {
    if (offset < 0) {
      throw InputFiles.damaged("its values start before the file does");
    }
    new Payload(InputStream.nullInputStream(), file.maxBytes(), null, 0)
        .checkRoom(offset, Shapes.checkedSize(shape), encoding.width());
  }

  public static Storage read(
      InputFile file, long offset, long[] shape, Encoding encoding, long budget)
      throws IOException {
    checkRoom(file, offset, shape, encoding);
    return file.readWhole(
        payload -> {
          payload.stream().skipNBytes(offset);
          return payload.read(offset, encoding, Shapes.size(shape), budget);
        });
  }
}
