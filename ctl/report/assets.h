/* The files of those names in this folder, which assets.cmake compiles in. */
#pragma once

extern const char asset_page_css[], asset_plot_css[], asset_page_js[];
