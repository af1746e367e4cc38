package dev.modewise.internal.formats.hdf;

import io.jhdf.Constants;
import io.jhdf.FractalHeap;
import io.jhdf.GroupImpl;
import io.jhdf.GroupSymbolTableNode;
import io.jhdf.HdfFile;
import io.jhdf.LocalHeap;
import io.jhdf.ObjectHeader;
import io.jhdf.Utils;
import io.jhdf.api.Dataset;
import io.jhdf.api.Group;
import io.jhdf.api.Node;
import io.jhdf.btree.BTreeV1;
import io.jhdf.btree.BTreeV2;
import io.jhdf.btree.record.LinkNameForIndexedGroupRecord;
import io.jhdf.dataset.DatasetBase;
import io.jhdf.dataset.DatasetLoader;
import io.jhdf.exceptions.HdfException;
import io.jhdf.object.datatype.DataType;
import io.jhdf.object.message.DataSpaceMessage;
import io.jhdf.object.message.DataTypeMessage;
import io.jhdf.object.message.LinkInfoMessage;
import io.jhdf.object.message.LinkMessage;
import io.jhdf.object.message.SymbolTableMessage;
import io.jhdf.storage.HdfBackingStorage;
import io.jhdf.storage.HdfFileChannel;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What we need of jhdf and it does not offer. */
final class Jhdf {
  private Jhdf() {}

  /**
   * Opens a file so that a damaged header cannot claim a buffer larger than the file. To close it,
   * close its storage.
   */
  static HdfFile open(Path path) {
    HdfBackingStorage plain = new HdfFile(path).getHdfBackingStorage();
    HdfBackingStorage bounded =
        new HdfFileChannel(plain.getFileChannel(), plain.getSuperblock()) {
          private final long fileSize = plain.size();

          @Override
          public ByteBuffer readBufferFromAddress(long address, int length) {
            // Some structures are read as a block of fixed size, which may reach past a small file.
            if (length > fileSize + (1 << 16)) {
              throw new HdfException("a part claims to be larger than the file");
            }
            return super.readBufferFromAddress(address, length);
          }
        };
    try {
      Constructor<HdfFile> onStorage =
          HdfFile.class.getDeclaredConstructor(HdfBackingStorage.class);
      onStorage.setAccessible(true);
      return onStorage.newInstance(bounded);
    } catch (ReflectiveOperationException e) {
      plain.close();
      throw new LinkageError("HdfFile", e);
    }
  }

  /** Calls a method that is not public; of a class, if there is no target. */
  static Object call(Class<?> type, @Nullable Object target, String name, Object... arguments) {
    Method method =
        Stream.of(type.getDeclaredMethods())
            .filter(
                candidate ->
                    candidate.getName().equals(name)
                        && candidate.getParameterCount() == arguments.length)
            .findFirst()
            .orElseThrow();
    try {
      method.setAccessible(true);
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw new HdfException(String.valueOf(e.getTargetException().getMessage()), e);
    } catch (IllegalAccessException e) {
      throw new LinkageError(name, e);
    }
  }

  /**
   * A dataset of a named type holds only that type's address, which jhdf misreads as a type's
   * fields.
   */
  static DataType typeOf(HdfFile file, Dataset dataset) {
    DataType read = dataset.getDataType();
    if (!((DatasetBase) dataset)
        .getHeader()
        .getMessageOfType(DataTypeMessage.class)
        .isMessageShared()) {
      return read;
    }
    try {
      Field field = DataType.class.getDeclaredField("classBits");
      field.setAccessible(true);
      long low = Arrays.stream(((BitSet) field.get(read)).toLongArray()).sum() >> 8;
      return ObjectHeader.readObjectHeader(
              file.getHdfBackingStorage(), low | ((long) read.getSize() << 16))
          .getMessageOfType(DataTypeMessage.class)
          .getDataType();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("classBits", e);
    }
  }

  /**
   * Returns a group's members by name. One that does not parse is empty, where jhdf would fail them
   * all.
   */
  static Map<String, Optional<Node>> children(HdfFile file, Group group) {
    Map<String, Optional<Node>> children = new TreeMap<>();
    try {
      group.getChildren().forEach((name, node) -> children.put(name, Optional.of(node)));
    } catch (HdfException e) {
      HdfBackingStorage storage = file.getHdfBackingStorage();
      addresses(storage, ObjectHeader.readObjectHeader(storage, group.getAddress()))
          .forEach((name, address) -> add(children, storage, group, name, address));
    }
    return children;
  }

  /** A named type is no array, and is left out. */
  private static void add(
      Map<String, Optional<Node>> children,
      HdfBackingStorage storage,
      Group parent,
      String name,
      long address) {
    try {
      ObjectHeader header = ObjectHeader.readObjectHeader(storage, address);
      if (header.hasMessageOfType(DataSpaceMessage.class)) {
        children.put(name, Optional.of(DatasetLoader.createDataset(storage, header, name, parent)));
      } else if (!header.hasMessageOfType(DataTypeMessage.class)) {
        children.put(
            name,
            Optional.of(
                (Node) call(GroupImpl.class, null, "createGroup", storage, address, name, parent)));
      }
    } catch (HdfException e) {
      children.put(name, Optional.empty());
    }
  }

  /**
   * Old groups list their members in a symbol table; new ones in link messages, or in a heap of
   * those.
   */
  private static Map<String, Long> addresses(HdfBackingStorage storage, ObjectHeader group) {
    Map<String, Long> addresses = new HashMap<>();
    for (SymbolTableMessage table : group.getMessagesOfType(SymbolTableMessage.class)) {
      ByteBuffer names = new LocalHeap(storage, table.getLocalHeapAddress()).getDataBuffer();
      BTreeV1.createGroupBTree(storage, table.getBTreeAddress()).getChildAddresses().stream()
          .flatMap(
              leaf -> Stream.of(new GroupSymbolTableNode(storage, leaf).getSymbolTableEntries()))
          .filter(entry -> entry.getObjectHeaderAddress() != Constants.UNDEFINED_ADDRESS)
          .forEach(
              entry ->
                  addresses.put(
                      Utils.readUntilNull(names.position(entry.getLinkNameOffset())),
                      entry.getObjectHeaderAddress()));
    }
    List<LinkMessage> links = new ArrayList<>(group.getMessagesOfType(LinkMessage.class));
    for (LinkInfoMessage info : group.getMessagesOfType(LinkInfoMessage.class)) {
      if (info.getBTreeNameIndexAddress() != Constants.UNDEFINED_ADDRESS) {
        FractalHeap heap = new FractalHeap(storage, info.getFractalHeapAddress());
        new BTreeV2<LinkNameForIndexedGroupRecord>(storage, info.getBTreeNameIndexAddress())
            .getRecords()
            .forEach(
                entry ->
                    links.add(
                        LinkMessage.fromBuffer(
                            heap.getId(entry.getId()), storage.getSuperblock())));
      }
    }
    links.stream()
        .filter(link -> link.getLinkType() == LinkMessage.LinkType.HARD)
        .forEach(link -> addresses.put(link.getLinkName(), link.getHardLinkAddress()));
    return addresses;
  }
}
