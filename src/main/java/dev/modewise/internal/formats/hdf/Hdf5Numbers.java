package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import io.jhdf.api.Dataset;
import io.jhdf.object.datatype.DataType;
import io.jhdf.object.datatype.EnumDataType;
import io.jhdf.object.datatype.FixedPoint;
import io.jhdf.object.datatype.FloatingPoint;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** HDF5's types of numbers, which may use any of their bytes' bits. */
final class Hdf5Numbers {
  /** IEEE 754's half, single and double precision, as bytes, exponent bits and exponent bias. */
  private static final Set<List<Integer>> IEEE =
      Set.of(List.of(2, 5, 15), List.of(4, 8, 127), List.of(8, 11, 1023));

  private Hdf5Numbers() {}

  /** Returns null for a type that cannot be read as real numbers. */
  static @Nullable Encoding encodingOf(DataType type) {
    int width = type.getSize();
    if (type instanceof EnumDataType named) {
      return encodingOf(named.getBaseType());
    }
    if (type instanceof FloatingPoint real
        && IEEE.contains(List.of(width, (int) real.getExponentSize(), real.getExponentBias()))
        && real.getMantissaLocation() == 0
        && real.getMantissaSize() == 8 * width - 1 - real.getExponentSize()) {
      return new Encoding(
          width == 8 ? ElementType.FLOAT64 : ElementType.FLOAT32, width, real.getByteOrder());
    }
    if (type instanceof FixedPoint integer && Integer.bitCount(width) == 1 && width <= 8) {
      return Encoding.of(
          ElementType.valueOf((integer.isSigned() ? "INT" : "UINT") + 8 * width),
          integer.getByteOrder());
    }
    return null;
  }

  /** Says what a type holds, for one that has no encoding. */
  static String describe(Dataset dataset, DataType type) {
    if (type instanceof FloatingPoint || type instanceof FixedPoint) {
      return "numbers in an unusual layout of " + type.getSize() + " bytes";
    }
    return dataset.isCompound()
        ? "complex numbers or records"
        : "cells, references or other values that are not numbers";
  }

  /** Returns the integers in the bits that count, such as the 12 that a detector fills. */
  static Storage significant(Storage stored, DataType type, long budget) {
    int width = type.getSize();
    if (!(type instanceof FixedPoint integer) || integer.getBitPrecision() == 8 * width) {
      return stored;
    }
    int unused = Long.SIZE - integer.getBitPrecision();
    WritableStorage result = Storages.forInput(stored.type(), stored.size(), budget);
    ByteBuffer run = Storages.buffer(ValueReader.RUN * width);
    for (long at = 0; at < stored.size(); at += ValueReader.RUN) {
      stored.copyTo(at, (int) Math.min(ValueReader.RUN, stored.size() - at), run.clear());
      for (int i = 0; i < run.position(); i += width) {
        long highest = get(run, i, width) << (unused - integer.getBitOffset());
        put(run, i, width, integer.isSigned() ? highest >> unused : highest >>> unused);
      }
      result.write(at, run.flip());
    }
    return result;
  }

  private static long get(ByteBuffer bytes, int at, int width) {
    return switch (width) {
      case 1 -> bytes.get(at);
      case 2 -> bytes.getShort(at);
      case 4 -> bytes.getInt(at);
      default -> bytes.getLong(at);
    };
  }

  private static void put(ByteBuffer bytes, int at, int width, long value) {
    switch (width) {
      case 1 -> bytes.put(at, (byte) value);
      case 2 -> bytes.putShort(at, (short) value);
      case 4 -> bytes.putInt(at, (int) value);
      default -> bytes.putLong(at, value);
    }
  }
}
