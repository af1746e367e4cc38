package dev.modewise.internal.fit;

import dev.modewise.Execution;
import dev.modewise.ProgressListener;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Everything that a fit can be told. Estimators copy it before each change; fits only read it. */
public final class FitOptions implements Cloneable {
  /** How Tucker's factors are found. */
  public enum Algorithm {
    HOSVD,
    ST_HOSVD,
    HOOI,
    RANDOMIZED
  }

  /** The term weight * sum |x|^exponent. */
  public record Penalty(double weight, double exponent) {
    public static final Penalty PAPER_CORES = new Penalty(0.1, 2.0 / 3);
    public static final Penalty PAPER_FACTORS = new Penalty(0.01, 1);
  }

  public Method method;
  public int @Nullable [] ranks;
  public @Nullable Double variance;
  public @Nullable Double errorBound;
  public int @Nullable [] modes;
  public Algorithm algorithm = Algorithm.HOOI;
  public boolean center;
  public @Nullable Integer iterations;
  public @Nullable Double tolerance;
  public long seed;
  public Execution execution = Execution.defaults();
  public ProgressListener listener = progress -> true;
  public @Nullable Path checkpoint;
  public boolean impute;
  public @Nullable Tensor mask;
  public @Nullable List<Tensor> start;

  public @Nullable Double factorDensity;
  public @Nullable Double coreDensity;
  public @Nullable Penalty corePenalty;
  public @Nullable Penalty factorPenalty;
  public @Nullable Double slackWeight;
  public double @Nullable [] path;
  public boolean nonNegative;
  public boolean paperPreset;

  public FitOptions(Method method) {
    this.method = method;
    this.center = method.hasSamples();
  }

  public FitOptions with(Consumer<FitOptions> change) {
    try {
      FitOptions copy = (FitOptions) clone();
      change.accept(copy);
      return copy;
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns the options of the dense fit with the same ranks, centring and machine. */
  FitOptions dense() {
    return with(
        copy -> {
          copy.method = method == Method.SPARSE_MPCA ? Method.MPCA : method;
          copy.center = centred();
          copy.path = null;
        });
  }

  public boolean centred() {
    return center && !paperPreset;
  }

  /** Returns the options that decide the result, under the names of their flags. */
  public Map<String, String> describe() {
    Map<String, @Nullable Object> all = new TreeMap<>();
    all.put("rank", ranks == null ? null : Arrays.toString(ranks));
    all.put("variance", variance);
    all.put("tolerance", errorBound);
    all.put("modes", modes == null ? null : Arrays.toString(modes));
    all.put("algorithm", method.hasSamples() ? null : Text.lower(algorithm).replace('_', '-'));
    all.put("center", centred());
    all.put("iterations", iterations);
    all.put("tol", tolerance);
    all.put("seed", seed);
    all.put("precision", Text.lower(execution.precision()));
    all.put("missing", impute ? "impute" : null);
    all.put("start", start == null ? null : "given");
    all.put("factor_density", factorDensity);
    all.put("path", path == null ? null : Arrays.toString(path));
    all.put("core_density", coreDensity);
    all.put("alpha1", corePenalty == null ? null : corePenalty.weight());
    all.put("p", corePenalty == null ? null : corePenalty.exponent());
    all.put("alpha2", factorPenalty == null ? null : factorPenalty.weight());
    all.put("q", factorPenalty == null ? null : factorPenalty.exponent());
    all.put("mu", slackWeight);
    all.put("nonnegative", nonNegative ? true : null);
    all.put("preset", paperPreset ? "paper" : null);
    Map<String, String> given = new TreeMap<>();
    all.forEach(
        (name, value) -> {
          if (value != null) {
            given.put(name, value.toString());
          }
        });
    return given;
  }
}
