# The library is shared, so that a project which uses it needs none of its dependencies.
add_library(fuchsian_library SHARED ${core_objects})
add_library(fuchsian::fuchsian ALIAS fuchsian_library)
target_link_libraries(fuchsian_library PRIVATE fuchsian_dependencies)
target_compile_features(fuchsian_library INTERFACE cxx_std_20)
target_include_directories(fuchsian_library INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# A target named fuchsian would be taken by Ninja for the program.
set_target_properties(fuchsian_library PROPERTIES
  OUTPUT_NAME fuchsian EXPORT_NAME fuchsian VERSION ${PROJECT_VERSION} SOVERSION 0)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fuchsian)
install(TARGETS fuchsian_cli)
install(TARGETS fuchsian_library EXPORT fuchsian)
install(DIRECTORY include/fuchsian TYPE INCLUDE)
install(EXPORT fuchsian FILE fuchsianConfig.cmake NAMESPACE fuchsian:: DESTINATION ${package_folder})

include(CMakePackageConfigHelpers)
write_basic_package_version_file(fuchsianConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/fuchsianConfigVersion.cmake DESTINATION ${package_folder})
