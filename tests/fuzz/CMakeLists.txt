foreach(parser formula problem table)
  add_executable(fuzz_${parser} ${parser}.cpp)
  target_link_libraries(fuzz_${parser} PRIVATE fuchsian_core)
  target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
endforeach()

# The kernels read no input, and take Clang many minutes to instrument.
target_compile_options(fuchsian_kernels PRIVATE -fno-sanitize=all)
