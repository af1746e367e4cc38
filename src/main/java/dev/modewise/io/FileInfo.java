package dev.modewise.io;

import java.util.List;

/**
 * What a data file holds.
 *
 * @param format the format's name, for people
 * @param arrays every array in it, whether or not it can be read
 */
public record FileInfo(String format, List<Array> arrays) {
  /** Copies the list. */
  public FileInfo {
    arrays = List.copyOf(arrays);
  }

  /**
   * One array.
   *
   * @param name empty where the format has no names
   * @param shape the size of each axis
   * @param content the type of its values, for people
   */
  public record Array(String name, List<Long> shape, String content) {
    /** Copies the shape. */
    public Array {
      shape = List.copyOf(shape);
    }
  }
}
