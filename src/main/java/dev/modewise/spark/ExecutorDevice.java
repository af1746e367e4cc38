package dev.modewise.spark;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Execution;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Workspace;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An executor's GPU, kept open between tasks with the batches that it has been sent. A CUDA context
 * belongs to one thread, and tasks come on many, so all work goes to a thread of its own.
 */
final class ExecutorDevice {
  /** Passes of one fit come in quick succession; after this long, the fit has ended or failed. */
  private static final long IDLE_SECONDS = 30;

  private static final Map<String, ExecutorDevice> ALL = new ConcurrentHashMap<>();

  /** Names a batch: its data set, and its first sample. */
  record Key(String data, long firstSample) {}

  private final Execution execution;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(
          job -> {
            Thread worker = new Thread(job, "modewise-gpu");
            worker.setDaemon(true);
            return worker;
          });
  private final Map<Key, LocalData> held = new HashMap<>();
  private @Nullable Workspace workspace;
  private long uses;

  private ExecutorDevice(Execution execution) {
    this.execution = execution;
  }

  static ExecutorDevice of(Execution execution) {
    return ALL.computeIfAbsent(
        execution.device() + " " + execution.precision(), key -> new ExecutorDevice(execution));
  }

  /** Frees whatever this executor's GPUs hold of a data set. */
  static void forget(String data) {
    ALL.values()
        .forEach(
            device ->
                device.onThread(
                    () -> {
                      device.held.keySet().stream()
                          .filter(key -> key.data().equals(data))
                          .toList()
                          .forEach(key -> device.held.remove(key).close());
                      if (device.held.isEmpty()) {
                        device.close();
                      }
                      return data;
                    }));
  }

  /** Works on a batch, which is sent to the device only if it is not there yet. */
  <T> T withBatch(
      Key key, HostValues values, long[] shape, BiFunction<Workspace, LocalData, T> work) {
    return onThread(
        () -> {
          if (workspace == null) {
            workspace = new Workspace(execution, Double.MAX_VALUE);
          }
          if (!held.containsKey(key) && workspace.canKeepOnDevice(values.storage())) {
            held.put(key, LocalData.of(workspace, values, shape));
          }
          LocalData kept = held.get(key);
          try (LocalData streamed =
              kept == null ? LocalData.streamed(workspace, values, shape) : null) {
            return work.apply(workspace, requireNonNullElse(kept, streamed));
          }
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private <T> T onThread(Supplier<T> work) {
    try {
      return CompletableFuture.supplyAsync(
              () -> {
                long use = ++uses;
                thread.schedule(
                    () -> {
                      if (uses == use) {
                        close();
                      }
                    },
                    IDLE_SECONDS,
                    TimeUnit.SECONDS);
                try {
                  return work.get();
                } catch (RuntimeException failure) {
                  // Spark will run the task again, and that should start afresh.
                  close();
                  throw failure;
                }
              },
              thread)
          .join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  private void close() {
    held.clear();
    if (workspace != null) {
      workspace.close();
      workspace = null;
    }
  }
}
