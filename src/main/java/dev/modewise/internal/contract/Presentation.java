package dev.modewise.internal.contract;

import dev.modewise.internal.page.Html;
import dev.modewise.internal.page.SummaryRows;
import dev.modewise.tensor.Tensor;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** What summaries and reports show of one model, beyond what all models share. */
public interface Presentation {
  /** Adds the ranks, which stand near the top of a summary. */
  void addRanks(SummaryRows rows);

  /** Adds the method's own figures to a summary. */
  default void addFindings(SummaryRows rows) {}

  /** Adds the tables that end a summary. */
  default void addTables(SummaryRows rows) {}

  /** Whether the report should say that the data was centred. */
  default boolean isCentred() {
    return false;
  }

  /** Gives the name and the text of each of the method's own figures at the top of a report. */
  void addFigures(BiConsumer<String, String> figure);

  /**
   * Returns the method's own sections of a report.
   *
   * @param data samples in the model's order, to show beside their reconstructions
   */
  Html sections(@Nullable Tensor data);
}
