CXXFLAGS = -std=c++17 -O3 -fPIC -Wall -Wextra -Werror -fno-strict-aliasing -Ibuild -I../../kernels
KERNELS = $(wildcard ../../kernels/*.cu ../../kernels/*.cuh)
HEADERS = $(wildcard *.h)
DRIVER = $(addprefix build/,driver.o memory.o streams.o modules.o fibres.o float64.o float32.o)
LINK = $(CXX) -shared -o $@ -Wl,-soname,$(@F)

all: $(addprefix build/,libcuda.so.1 libcublas.so.12 libcusolver.so.11 libcusolverMg.so.11 selftest)

build/%.o: %.cpp $(HEADERS)
	$(CXX) $(CXXFLAGS) -c $< -o $@

build/kernel_list.inc: $(KERNELS)
	sed -n 's/^KERNEL void \([A-Za-z0-9]*\).*/REGISTER(\1)/p' $^ > $@

build/float64.o: REAL = double
build/float32.o: REAL = float
build/float64.o build/float32.o: kernels.cpp build/kernel_list.inc $(HEADERS)
	$(CXX) $(CXXFLAGS) -DREAL=$(REAL) -c $< -o $@

build/libcuda.so.1: $(DRIVER)
	$(LINK) $^

# JCuda asks for these libraries' symbols by version, which is the library's name.
build/libcublas.so.12: build/cublas.o build/libcuda.so.1
	$(LINK) -Wl,--default-symver $^

build/libcusolver.so.11: build/cusolver.o build/libcuda.so.1
	$(LINK) -Wl,--default-symver $^

build/libcusolverMg.so.11:
	$(LINK) -x c++ /dev/null

build/selftest: build/selftest.o build/libcuda.so.1 build/libcublas.so.12 build/libcusolver.so.11
	$(CXX) -o $@ $^
