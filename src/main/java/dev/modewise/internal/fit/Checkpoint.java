package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import com.google.gson.JsonParseException;
import dev.modewise.InvalidInputException;
import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.internal.npy.Npy;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Saves an iteration's state so that a killed fit can go on. A resumed fit computes its start
 * again, which is deterministic, and then takes the saved state in place of the first iterations.
 */
public final class Checkpoint {
  /** Between saves, the fit runs at least this many times as long as the last save took. */
  private static final int WORK_PER_SAVE = 10;

  /** An iteration whose state is a set of named arrays. */
  public interface Resumable {
    Map<String, Tensor> state();

    void restore(Saved state);
  }

  /** The arrays in a checkpoint's file. */
  public record Saved(Npz archive, long budget) {
    public boolean has(String name) {
      return archive.names().contains(name);
    }

    public Tensor get(String name) {
      return archive.read(name, budget);
    }
  }

  private record Header(
      Map<String, String> checkpointOf,
      @Nullable List<int[]> keptProducts,
      List<Progress> history,
      boolean revisedScales) {}

  private final Path file;
  private final long budget;
  private final Map<String, String> identity;
  private boolean revisedScales;
  private long nextSave = System.nanoTime();

  /** Refuses a file that belongs to another fit, before any work is done. */
  Checkpoint(Path file, Tensor data, MethodOptions<?> options, RunOptions run) {
    AtomicFile.checkWritable(file);
    this.file = file;
    budget = run.execution().memory();
    identity = OptionText.of(options, run, Checkpoint::fingerprint);
    identity.put("method", options.method().label());
    identity.put("data", fingerprint(List.of(data)));
    restore((header, archive) -> {});
  }

  private static String fingerprint(List<?> tensors) {
    try (CheckedOutputStream out =
        new CheckedOutputStream(OutputStream.nullOutputStream(), new CRC32C())) {
      for (Object given : tensors) {
        Tensor tensor = (Tensor) given;
        // Version 0.1.0 read every tensor that fits in memory as a dense one, and its checkpoints
        // hold that checksum.
        SparseStorage entries =
            SparseStorage.of(tensor)
                .filter(sparse -> sparse.size() > Integer.MAX_VALUE)
                .orElse(null);
        Npy.write(
            entries == null ? tensor : Tensor.wrap(entries.values(), entries.values().length), out);
        for (int axis = 0; entries != null && axis < tensor.order(); axis++) {
          Npy.write(
              Tensor.wrap(
                  Arrays.stream(entries.indices(axis)).asDoubleStream().toArray(),
                  entries.values().length),
              out);
        }
      }
      return tensors + " with checksum " + Long.toHexString(out.getChecksum().getValue());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Says that the data is standardised otherwise than by version 0.2.0. A state of that version is
   * then one of other data, so the fit begins afresh.
   */
  void useRevisedScales() {
    revisedScales = true;
  }

  /**
   * Restores any saved state. Returns a listener that passes each iteration on to the given one,
   * and saves the state from time to time.
   */
  public ProgressListener attach(
      Resumable iteration,
      @Nullable Contractions contractions,
      List<Progress> history,
      ProgressListener listener) {
    restore(
        (header, archive) -> {
          if (header.revisedScales() != revisedScales) {
            return;
          }
          iteration.restore(new Saved(archive, budget));
          history.addAll(header.history());
          // Forming the same partial product as the saved run had makes the rounding the same too.
          if (contractions != null && header.keptProducts() != null) {
            contractions.keepAgain(header.keptProducts());
          }
        });
    return progress -> {
      boolean goOn = listener.onProgress(progress);
      long began = System.nanoTime();
      if (!goOn || began - nextSave >= 0) {
        save(
            iteration.state(),
            new Header(
                identity,
                contractions == null ? null : contractions.keptSizes(),
                history,
                revisedScales));
        nextSave = System.nanoTime() + WORK_PER_SAVE * (System.nanoTime() - began);
      }
      return goOn;
    };
  }

  private void save(Map<String, Tensor> state, Header header) {
    try {
      Npz.write(file, state, Npz.JSON.toJson(header));
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private void restore(BiConsumer<Header, Npz> action) {
    if (!Files.exists(file)) {
      return;
    }
    try (Npz archive = Npz.open(file)) {
      Header header = Npz.JSON.fromJson(archive.metadata().orElse("{}"), Header.class);
      Checks.require(header != null && header.checkpointOf() != null, "it is not a checkpoint.");
      Map<String, String> saved = new HashMap<>(requireNonNull(header).checkpointOf());
      // Version 0.1.0 wrote this key, but a checkpoint stays good in later releases.
      saved.remove("library version");
      for (String key :
          new TreeSet<>(
              Stream.concat(saved.keySet().stream(), identity.keySet().stream()).toList())) {
        Checks.require(
            Objects.equals(saved.get(key), identity.get(key)),
            "it belongs to another fit ("
                + key
                + ": "
                + saved.getOrDefault(key, "not set")
                + " there, "
                + identity.getOrDefault(key, "not set")
                + " here).");
      }
      action.accept(header, archive);
    } catch (IOException | InvalidInputException | JsonParseException e) {
      throw new InvalidInputException(
          "Cannot resume from "
              + file
              + ": "
              + e.getMessage()
              + " Name another checkpoint file, or delete this one to start afresh.",
          e);
    }
  }
}
