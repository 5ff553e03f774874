# The library is shared, so that a project which uses it needs none of its dependencies.
add_library(fuchsian SHARED ${core_objects})
add_library(fuchsian::fuchsian ALIAS fuchsian)
target_link_libraries(fuchsian PRIVATE fuchsian_dependencies)
target_compile_features(fuchsian INTERFACE cxx_std_20)
target_include_directories(fuchsian INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(fuchsian PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fuchsian)
install(TARGETS fuchsian_cli)
install(TARGETS fuchsian EXPORT fuchsian)
install(DIRECTORY include/fuchsian TYPE INCLUDE)
install(EXPORT fuchsian FILE fuchsianConfig.cmake NAMESPACE fuchsian:: DESTINATION ${package_folder})

include(CMakePackageConfigHelpers)
write_basic_package_version_file(fuchsianConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/fuchsianConfigVersion.cmake DESTINATION ${package_folder})
