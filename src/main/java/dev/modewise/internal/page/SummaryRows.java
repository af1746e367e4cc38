package dev.modewise.internal.page;

/** A command's summary, which is printed either for people or as JSON. */
public interface SummaryRows {
  /** Adds a value to both forms. */
  void put(String key, Object value);

  /** Adds a value to the JSON alone. */
  void putJson(String key, Object value);

  /** Adds a line to the form for people. */
  void line(String text);
}
