package dev.modewise.cli;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.internal.util.Text;
import java.io.PrintWriter;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** Draws a bar on standard error if that is a terminal, and nothing otherwise. */
final class ProgressDisplay implements ProgressListener, AutoCloseable {
  private static final int COLUMNS = 78;

  private final PrintWriter err;
  private final String objective;

  // Java cannot tell whether standard error is a terminal, so the launcher says.
  @SuppressWarnings("SystemConsoleNull")
  private final boolean terminal =
      switch (System.getProperty("modewise.terminal", "")) {
        case "true" -> true;
        case "console" -> System.console() != null;
        default -> false;
      };

  private @Nullable ProgressBar bar;

  ProgressDisplay(PrintWriter err, String objective) {
    this.err = err;
    this.objective = objective;
  }

  @Override
  public boolean onProgress(Progress progress) {
    if (terminal) {
      if (bar == null) {
        bar =
            new ProgressBarBuilder()
                .setTaskName("sweeps")
                .setStyle(ProgressBarStyle.ASCII)
                .setUpdateIntervalMillis(100)
                .hideEta()
                .setInitialMax(progress.iterationLimit())
                .setConsumer(new DelegatingProgressBarConsumer(this::draw, COLUMNS))
                .build();
      }
      bar.maxHint(progress.iterationLimit())
          .stepTo(progress.iteration())
          .setExtraMessage(objective + " " + Text.number(progress.objective(), 4));
    }
    return true;
  }

  private void draw(String line) {
    err.print("\r" + line);
    err.flush();
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
      draw(" ".repeat(COLUMNS) + "\r");
    }
  }
}
