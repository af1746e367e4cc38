package dev.modewise.internal.npy;

import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The header of an NPY array. It is matched as text and never evaluated.
 *
 * @param descriptor NumPy's type string, or "structured"
 * @param length the header's size in bytes
 */
@SuppressWarnings("ArrayRecordComponent")
public record NpyHeader(String descriptor, boolean columnMajor, long[] shape, long length) {
  static final byte[] MAGIC = {(byte) 0x93, 'N', 'U', 'M', 'P', 'Y'};
  private static final int MAX_TEXT_BYTES = 1 << 20;
  private static final int ALIGNMENT = 64;
  private static final Pattern DESCRIPTOR =
      Pattern.compile("['\"]descr['\"]\\s*:\\s*(?:['\"]([^'\"]{1,40})['\"]|\\[)");
  private static final Pattern ORDER =
      Pattern.compile("['\"]fortran_order['\"]\\s*:\\s*(True|False)");
  private static final Pattern SHAPE =
      Pattern.compile("['\"]shape['\"]\\s*:\\s*\\(([\\d\\s,L]*)\\)");

  public static boolean matches(byte[] start) {
    return start.length >= MAGIC.length
        && Arrays.equals(start, 0, MAGIC.length, MAGIC, 0, MAGIC.length);
  }

  public static NpyHeader read(InputStream in) throws IOException {
    byte[] start = InputFiles.readExactly(in, 8);
    if (!matches(start)) {
      throw InputFiles.damaged("it does not start as an NPY array does");
    }
    Checks.require(
        start[6] >= 1 && start[6] <= 3,
        "it has NPY version " + start[6] + "; versions 1 to 3 can be read.");
    int lengthBytes = start[6] == 1 ? 2 : 4;
    int length =
        ByteBuffer.wrap(Arrays.copyOf(InputFiles.readExactly(in, lengthBytes), 4))
            .order(ByteOrder.LITTLE_ENDIAN)
            .getInt();
    if (length < 0 || length > MAX_TEXT_BYTES) {
      throw InputFiles.damaged("its header claims to be longer than the limit of 1 MiB");
    }
    String text = new String(InputFiles.readExactly(in, length), StandardCharsets.ISO_8859_1);
    Matcher descriptor = DESCRIPTOR.matcher(text);
    Matcher order = ORDER.matcher(text);
    Matcher shape = SHAPE.matcher(text);
    if (!descriptor.find() || !order.find() || !shape.find()) {
      throw InputFiles.damaged("its header lacks a type, an order or a shape");
    }
    return new NpyHeader(
        Objects.requireNonNullElse(descriptor.group(1), "structured"),
        order.group(1).equals("True"),
        parseShape(shape.group(1)),
        8L + lengthBytes + length);
  }

  private static long[] parseShape(String text) {
    try {
      return Arrays.stream(text.replace("L", "").split(",", -1))
          .map(String::strip)
          .filter(size -> !size.isEmpty())
          .mapToLong(Long::parseLong)
          .toArray();
    } catch (NumberFormatException e) {
      throw InputFiles.damaged("its shape " + Text.quote(text) + " is not a list of sizes");
    }
  }

  /** Returns how the numbers are stored, or nothing if the array does not hold real numbers. */
  public Optional<Encoding> encoding() {
    ByteOrder order = descriptor.startsWith(">") ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    String code = descriptor.replaceFirst("^[<>|=]", "");
    return switch (code) {
      case "b1" -> Optional.of(Encoding.of(ElementType.UINT8, order));
      case "f2" -> Optional.of(new Encoding(ElementType.FLOAT32, 2, order));
      case "f12", "f16" ->
          Optional.of(
              new Encoding(ElementType.FLOAT64, Integer.parseInt(code.substring(1)), order));
      default ->
          Arrays.stream(ElementType.values())
              .filter(type -> codeOf(type).equals(code))
              .findFirst()
              .map(type -> Encoding.of(type, order));
    };
  }

  /** Names what the array holds. */
  public String content() {
    String code = descriptor.replaceFirst("^[<>|=]", "") + " ";
    return encoding()
        .map(encoding -> code.equals("b1 ") ? "bool" : Text.lower(encoding.type()))
        .orElse(
            descriptor.equals("structured")
                ? "structured records"
                : switch (code.charAt(0)) {
                  case 'c' -> "complex numbers";
                  case 'S', 'U', 'a' -> "text";
                  case 'O' -> "pickled Python objects";
                  case 'M', 'm' -> "dates or durations";
                  default -> "values of the unknown type " + Text.quote(descriptor);
                });
  }

  private static String codeOf(ElementType type) {
    return Text.lower(type).substring(0, 1) + type.bytes();
  }

  /** Returns the header for a tensor in native byte order. */
  static byte[] of(Tensor tensor) {
    String order =
        tensor.elementType().bytes() == 1
            ? "|"
            : ByteOrder.nativeOrder().equals(ByteOrder.BIG_ENDIAN) ? ">" : "<";
    String sizes =
        Arrays.stream(tensor.shape()).mapToObj(size -> size + ", ").collect(Collectors.joining());
    String text =
        "{'descr': '"
            + order
            + codeOf(tensor.elementType())
            + "', 'fortran_order': False, 'shape': ("
            + sizes.strip()
            + "), }";
    text += " ".repeat(Math.floorMod(-(text.length() + 11), ALIGNMENT)) + "\n";
    byte[] header = new byte[10 + text.length()];
    ByteBuffer.wrap(header)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(MAGIC)
        .put((byte) 1)
        .put((byte) 0)
        .putShort((short) text.length())
        .put(text.getBytes(StandardCharsets.US_ASCII));
    return header;
  }
}
