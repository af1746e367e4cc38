package dev.modewise.decomposition;

import dev.modewise.internal.cp.CpCodec;
import dev.modewise.internal.cp.CpContent;
import dev.modewise.internal.model.Codec;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.ModelFile;
import dev.modewise.internal.model.OrthonormalCodec;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.sparsempca.SparseOptions;
import dev.modewise.internal.tucker.DenseOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The methods whose models can be saved and opened. A new method is registered here. */
final class Methods {
  private record Entry<M extends ModelContent<M>>(
      Class<M> type, Codec<M> codec, Function<M, Decomposition> wrapper) {
    Decomposition wrap(ModelContent<?> content) {
      return wrapper.apply(type.cast(content));
    }

    void save(ModelContent<?> content, Path file) throws IOException {
      ModelFile.save(type.cast(content), codec, file);
    }
  }

  private static final List<Entry<?>> ALL =
      List.of(
          orthonormal(DenseOptions.TUCKER, TuckerModel::new),
          orthonormal(DenseOptions.MPCA, MpcaModel::new),
          orthonormal(SparseOptions.SPARSE_MPCA, SparseMpcaModel::new),
          new Entry<>(CpContent.class, new CpCodec(), CpModel::new));

  private Methods() {}

  private static Entry<OrthonormalModel> orthonormal(
      Method method, Function<OrthonormalModel, Decomposition> wrapper) {
    return new Entry<>(OrthonormalModel.class, new OrthonormalCodec(method), wrapper);
  }

  static Decomposition wrap(ModelContent<?> content) {
    return entryOf(content.method()).wrap(content);
  }

  static void save(ModelContent<?> content, Path file) throws IOException {
    entryOf(content.method()).save(content, file);
  }

  static Decomposition load(Path file, long budget) throws IOException {
    Map<String, Codec<?>> codecs = new HashMap<>();
    ALL.forEach(entry -> codecs.put(entry.codec().method().label(), entry.codec()));
    return wrap(ModelFile.load(file, budget, codecs));
  }

  private static Entry<?> entryOf(Method method) {
    return ALL.stream()
        .filter(entry -> entry.codec().method().equals(method))
        .findFirst()
        .orElseThrow(() -> new IllegalStateException(method.label() + " is not registered"));
  }
}
