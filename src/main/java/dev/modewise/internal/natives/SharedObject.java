package dev.modewise.internal.natives;

import dev.modewise.internal.util.AtomicFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * A 64-bit Linux library, and changes to the tables that tell the system how to link it. No code
 * changes and nothing moves. The layouts are those of elf(5), and of "Symbol Versioning" in the
 * Linux Standard Base. The file is mapped, so its size costs no heap.
 */
final class SharedObject {
  private static final int SHT_DYNAMIC = 6;
  private static final int SHT_DYNSYM = 11;
  private static final int SHT_GNU_VERDEF = 0x6ffffffd;
  private static final int SHT_GNU_VERNEED = 0x6ffffffe;
  private static final int SHT_GNU_VERSYM = 0x6fffffff;
  private static final long DT_NEEDED = 1;
  private static final long DT_SONAME = 14;
  private static final long DT_INIT_ARRAYSZ = 27;
  private static final long DT_FINI_ARRAYSZ = 28;
  private static final int VER_FLG_WEAK = 2;
  private static final int VER_NDX_GLOBAL = 1;
  private static final int SYMBOL_BYTES = 24;
  private static final int DYNAMIC_ENTRY_BYTES = 16;

  /**
   * @param strings the number of the section that holds its names
   * @param entries how many it has, in the sections on versions
   */
  private record Section(int type, int start, int size, int strings, int entries) {}

  private final Path file;
  private final ByteBuffer bytes;
  private final List<Section> sections = new ArrayList<>();
  private final SortedMap<Integer, Byte> changes = new TreeMap<>();

  SharedObject(Path file) throws IOException {
    this.file = file;
    try (FileChannel channel = FileChannel.open(file)) {
      bytes = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size());
    }
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    if (bytes.limit() < 64 || !text(0).startsWith("\177ELF\2\1")) {
      throw new IOException(file + " is not a 64-bit, little-endian library");
    }
    for (int i = 0; i < bytes.getChar(60); i++) {
      int at = (int) bytes.getLong(40) + i * bytes.getChar(58);
      sections.add(
          new Section(
              bytes.getInt(at + 4),
              (int) bytes.getLong(at + 24),
              (int) bytes.getLong(at + 32),
              bytes.getInt(at + 40),
              bytes.getInt(at + 44)));
    }
  }

  /** Returns the versions of its functions that the library offers, such as GLIBC_2.28. */
  List<String> definedVersions() {
    List<String> names = new ArrayList<>();
    for (Section section : ofType(SHT_GNU_VERDEF)) {
      for (int i = 0, at = section.start(); i < section.entries(); i++) {
        names.add(text(nameAt(section, at + bytes.getInt(at + 12))));
        at += bytes.getInt(at + 16);
      }
    }
    return names;
  }

  /** Replaces a library's name, as this one's own or as one that it needs, by one no longer. */
  void rename(String from, String to) {
    for (Section section : ofType(SHT_DYNAMIC)) {
      for (int at : dynamicValues(section, DT_NEEDED, DT_SONAME)) {
        int name = nameAt(section, at);
        for (int i = 0; text(name).equals(from) && i < from.length(); i++) {
          changes.put(name + i, (byte) (i < to.length() ? to.charAt(i) : 0));
        }
      }
    }
  }

  /** Leaves out the functions that run when the library is loaded and unloaded. */
  void skipStartAndEnd() {
    for (Section section : ofType(SHT_DYNAMIC)) {
      for (int at : dynamicValues(section, DT_INIT_ARRAYSZ, DT_FINI_ARRAYSZ)) {
        change(at, 0, Long.BYTES);
      }
    }
  }

  /**
   * Makes the library accept whatever version the system has of the functions that it wants in one
   * of the chosen versions. Returns their names.
   */
  List<String> waiveVersions(Predicate<String> chosen) {
    Set<Character> waived = new HashSet<>();
    for (Section section : ofType(SHT_GNU_VERNEED)) {
      for (int i = 0, library = section.start(); i < section.entries(); i++) {
        int version = library + bytes.getInt(library + 8);
        for (int j = 0; j < bytes.getChar(library + 2); j++) {
          if (chosen.test(text(nameAt(section, version + 8)))) {
            waived.add(bytes.getChar(version + 6));
            change(version + 4, VER_FLG_WEAK, Short.BYTES);
          }
          version += bytes.getInt(version + 12);
        }
        library += bytes.getInt(library + 12);
      }
    }
    List<String> functions = new ArrayList<>();
    for (Section versions : ofType(SHT_GNU_VERSYM)) {
      Section symbols = ofType(SHT_DYNSYM).get(0);
      for (int symbol = 0; symbol < versions.size() / Short.BYTES; symbol++) {
        int at = versions.start() + symbol * Short.BYTES;
        if (waived.contains(bytes.getChar(at))) {
          change(at, VER_NDX_GLOBAL, Short.BYTES);
          functions.add(text(nameAt(symbols, symbols.start() + symbol * SYMBOL_BYTES)));
        }
      }
    }
    return functions;
  }

  /**
   * Returns the file with the changes: a copy beside the original, unless there are none. It is
   * named after them, because machines of different kinds may share the folder.
   */
  Path changed() throws IOException {
    if (changes.isEmpty()) {
      return file;
    }
    String tag = Integer.toHexString(changes.toString().hashCode());
    Path copy = file.resolveSibling("modewise-" + tag + "-" + file.getFileName());
    if (!Files.exists(copy) || Files.size(copy) != bytes.limit()) {
      AtomicFile.write(
          copy,
          channel -> {
            Files.copy(file, Channels.newOutputStream(channel));
            for (Map.Entry<Integer, Byte> change : changes.entrySet()) {
              channel.write(ByteBuffer.wrap(new byte[] {change.getValue()}), change.getKey());
            }
          });
    }
    return copy;
  }

  private List<Section> ofType(int type) {
    return sections.stream().filter(section -> section.type() == type).toList();
  }

  /** Returns where the values of the entries with either tag lie. */
  private List<Integer> dynamicValues(Section dynamic, long tag, long otherTag) {
    List<Integer> values = new ArrayList<>();
    for (int at = dynamic.start();
        at < dynamic.start() + dynamic.size();
        at += DYNAMIC_ENTRY_BYTES) {
      if (bytes.getLong(at) == tag || bytes.getLong(at) == otherTag) {
        values.add(at + Long.BYTES);
      }
    }
    return values;
  }

  /** Returns where the name lies to which a field of a section refers. */
  private int nameAt(Section section, int field) {
    return sections.get(section.strings()).start() + bytes.getInt(field);
  }

  private String text(int start) {
    int end = start;
    while (end < bytes.limit() && bytes.get(end) != 0) {
      end++;
    }
    return StandardCharsets.ISO_8859_1.decode(bytes.slice(start, end - start)).toString();
  }

  private void change(int at, long value, int width) {
    for (int i = 0; i < width; i++) {
      changes.put(at + i, (byte) (value >> (Byte.SIZE * i)));
    }
  }
}
