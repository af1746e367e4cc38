package dev.modewise.internal.fit;

import dev.modewise.Execution;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Writes options as text, for model files and checkpoints. It walks the records' components, so a
 * new option is recorded without anyone having to remember it. Options that are null or false are
 * left out, which keeps the text of older fits valid when options are added.
 */
public final class OptionText {
  /** The stored name of a component that does not affect the result. */
  public static final String NOT_STORED = "";

  private final Map<String, String> storedNames = new HashMap<>(RunOptions.STORED_NAMES);
  private final Map<String, String> text = new TreeMap<>();
  private final Function<List<?>, String> tensorText;

  private OptionText(
      MethodOptions<?> options, RunOptions run, Function<List<?>, String> tensorText) {
    this.tensorText = tensorText;
    storedNames.putAll(RankChoice.STORED_NAMES);
    storedNames.put("method", NOT_STORED);
    storedNames.putAll(options.storedNames());
    addComponents("", (Record) options);
    addComponents("", run);
    text.put("center", Boolean.toString(options.center()));
  }

  /** Returns the options that decide the result, under the names of their flags. */
  public static Map<String, String> of(MethodOptions<?> options, RunOptions run) {
    return of(options, run.withMask(null), tensors -> "given");
  }

  /** As {@link #of(MethodOptions, RunOptions)}, with a function that writes lists of tensors. */
  static Map<String, String> of(
      MethodOptions<?> options, RunOptions run, Function<List<?>, String> tensorText) {
    return new OptionText(options, run, tensorText).text;
  }

  private void addComponents(String prefix, Record options) {
    for (RecordComponent component : options.getClass().getRecordComponents()) {
      String path = prefix + component.getName();
      String key = storedNames.getOrDefault(path, snakeCase(component.getName()));
      Object value = valueOf(component, options);
      if (value == null || value.equals(false) || key.equals(NOT_STORED)) {
        continue;
      }
      if (value instanceof Record nested) {
        addComponents(path + ".", nested);
      } else if (text.put(key, written(value)) != null) {
        throw new IllegalStateException("Two options are stored as " + key);
      }
    }
  }

  private static String snakeCase(String name) {
    return name.replaceAll("([A-Z])", "_$1").toLowerCase(Locale.ROOT);
  }

  private static @Nullable Object valueOf(RecordComponent component, Record options) {
    try {
      return component.getAccessor().invoke(options);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  private String written(Object value) {
    if (value instanceof Execution execution) {
      // Threads, memory and the back end change a result by rounding at most.
      return Text.lower(execution.precision());
    }
    if (value instanceof Enum<?> constant) {
      return Text.lower(constant).replace('_', '-');
    }
    if (value instanceof int[] numbers) {
      return Arrays.toString(numbers);
    }
    if (value instanceof double[] numbers) {
      return Arrays.toString(numbers);
    }
    if (value instanceof Tensor tensor) {
      return tensorText.apply(List.of(tensor));
    }
    return value instanceof List<?> tensors ? tensorText.apply(tensors) : value.toString();
  }
}
