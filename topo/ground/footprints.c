#include "topo/ground/footprints.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/units.h"
#include "topo/ground/gdal.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GEOJSON_BYTES_MAX ((size_t)256 << 20)
#define WALLS_MAX 10000000
#define TALLEST_M 1000

const struct option_spec footprint_options[] = {
    {"file", OPTION_VALUE, offsetof(struct footprint_config, file),
     .help = "GeoJSON, .osm or .osm.pbf; a pattern; or a list of them", .required = true},
    {"height", OPTION_QUANTITY, offsetof(struct footprint_config, height_m), NULL,
     "of a building that has neither a height nor levels; if left out, 10m and a warning", UNIT_METRES,
     .min = 0, .max = TALLEST_M},
    {"level_height", OPTION_QUANTITY, offsetof(struct footprint_config, level_m), "3m",
     "of each of its levels", UNIT_METRES, .min = 1, .max = 20},
    {0},
};

#define USUAL_HEIGHT_M 10

struct footprint_file {
    struct footprints *footprints;
    const char *path;
    const struct footprint_config *config;
    struct error *error;
    size_t number; /* of the feature being read, from 1 */
    size_t taken, guessed, skipped;
    bool has_tags; /* some feature says `building`, so those that do not are none */
};

#define FAIL_FEATURE(file, format, ...)                                                                      \
    FAIL((file)->error, "%s: feature %zu: " format, (file)->path, (file)->number, ##__VA_ARGS__)

/* A number, or OpenStreetMap's 12.5 m, 12,5, 40 ft or 40'6". NAN if it is none of those. */
static double read_measure(const json_t *value)
{
    if (!json_is_string(value))
        return json_is_number(value) ? json_number_value(value) : NAN;
    char text[32], *end;
    snprintf(text, sizeof text, "%s", json_string_value(value));
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
    double number = strtod(text, &end);
    if (end == text)
        return NAN;
    end += strspn(end, " ");
    if (*end == '\'')
        return (number + strtod(end + 1, NULL) / 12) * FOOT_M;
    if (!strcmp(end, "ft") || !strcmp(end, "feet"))
        return number * FOOT_M;
    return !*end || *end == ';' || !strcmp(end, "m") || !strncmp(end, "met", 3) ? number : NAN;
}

/* Files write 0 or -1 for what they do not know. */
static double first_measure(const json_t *properties, const char *const *keys, double scale)
{
    for (; *keys; keys++) {
        double measure = read_measure(json_object_get(properties, *keys)) * scale;
        if (measure > 0 && measure <= TALLEST_M)
            return measure;
    }
    return NAN;
}

static double find_height_m(struct footprint_file *file, const json_t *properties)
{
    static const char *const heights[] = {"height", "building:height", "HEIGHT", "Height", "height_m", NULL};
    static const char *const levels[] = {"building:levels", "building_levels", "levels", "num_floors", NULL};
    double height_m = first_measure(properties, heights, 1);
    if (isnan(height_m))
        height_m = first_measure(properties, levels, file->config->level_m);
    if (isnan(height_m))
        height_m = file->config->height_m;
    file->guessed += isnan(height_m);
    return isnan(height_m) ? USUAL_HEIGHT_M : height_m;
}

static char *find_name(const struct footprint_file *file, const json_t *properties)
{
    const char *name = json_string_value(json_object_get(properties, "name"));
    const char *street = json_string_value(json_object_get(properties, "addr:street"));
    const char *house = json_string_value(json_object_get(properties, "addr:housenumber"));
    char *text = name && *name     ? xasprintf("the building \"%s\"", name)
                 : street && house ? xasprintf("the building at %s %s", street, house)
                                   : xasprintf("building %zu of %s", file->number, basename(file->path));
    for (char *letter = text; *letter; letter++)
        if ((unsigned char)*letter < ' ' || *letter == 0x7f)
            *letter = ' ';
    return text;
}

static bool read_corner(struct footprint_file *file, const json_t *corner, struct vec3 *place)
{
    const json_t *lon = json_array_get(corner, 0), *lat = json_array_get(corner, 1);
    if (!json_is_number(lon) || !json_is_number(lat))
        return FAIL_FEATURE(file, "a corner is not [longitude, latitude]");
    *place = (struct vec3){json_number_value(lon), json_number_value(lat), 0};
    if (fabs(place->x) > 180 || fabs(place->y) > 90)
        return FAIL_FEATURE(
            file, "%.10g, %.10g is no longitude and latitude; ogr2ogr -t_srs EPSG:4326 converts the file",
            place->x, place->y);
    return true;
}

static bool read_polygon(struct footprint_file *file, const json_t *rings)
{
    struct footprints *footprints = file->footprints;
    if (!json_is_array(rings))
        return FAIL_FEATURE(file, "its coordinates are no list of rings");
    for (size_t i = 0; i < json_array_size(rings); i++) {
        const json_t *ring = json_array_get(rings, i);
        size_t count = json_array_size(ring);
        if (count < 3)
            return FAIL_FEATURE(file, "a ring has fewer than three corners");
        if (footprints->wall_count + count > WALLS_MAX)
            return FAIL_FEATURE(file, "there are more than %d walls; cut out the area that you fly in",
                                WALLS_MAX);
        for (size_t k = 0; k < count; k++) {
            struct wall wall;
            if (!read_corner(file, json_array_get(ring, k), &wall.from) ||
                !read_corner(file, json_array_get(ring, (k + 1) % count), &wall.to))
                return false;
            if (vec3_distance(wall.from, wall.to) > 0)
                *APPEND(footprints->walls, footprints->wall_count) = wall;
        }
    }
    return true;
}

static bool has_text(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && !strcmp(value, text);
}

static bool is_tagged(const json_t *properties)
{
    return json_is_string(json_object_get(properties, "building")) ||
           json_is_string(json_object_get(properties, "building:part"));
}

static bool is_building(const struct footprint_file *file, const json_t *properties)
{
    return (is_tagged(properties) || !file->has_tags ||
            json_is_number(json_object_get(properties, "height"))) &&
           !has_text(properties, "building", "no") && !has_text(properties, "location", "underground");
}

static bool read_feature(struct footprint_file *file, const json_t *geometry, const json_t *properties)
{
    struct footprints *footprints = file->footprints;
    const json_t *coordinates = json_object_get(geometry, "coordinates");
    size_t first = footprints->wall_count;
    bool is_many = has_text(geometry, "type", "MultiPolygon");
    if (is_building(file, properties) && (is_many || has_text(geometry, "type", "Polygon")))
        for (size_t i = 0; i < (is_many ? json_array_size(coordinates) : 1); i++)
            if (!read_polygon(file, is_many ? json_array_get(coordinates, i) : coordinates))
                return false;
    if (footprints->wall_count == first) {
        file->skipped++;
        return true;
    }
    file->taken++;
    *APPEND(footprints->buildings, footprints->count) = (struct building){
        find_name(file, properties), find_height_m(file, properties), first, footprints->wall_count - first};
    return true;
}

/* Some converters keep OpenStreetMap's tags one level down. */
static const json_t *properties_of(const json_t *feature)
{
    const json_t *properties = json_object_get(feature, "properties");
    return json_is_object(json_object_get(properties, "tags")) ? json_object_get(properties, "tags")
                                                               : properties;
}

static bool read_collection(struct footprint_file *file, const json_t *root)
{
    const json_t *features = json_object_get(root, "features");
    bool is_one = has_text(root, "type", "Feature");
    if (!is_one && !json_is_array(features))
        return FAIL(file->error, "%s: it is JSON, but no GeoJSON FeatureCollection", file->path);
    for (size_t i = 0; i < json_array_size(features); i++)
        file->has_tags |= is_tagged(properties_of(json_array_get(features, i)));
    for (file->number = 1; file->number <= (is_one ? 1 : json_array_size(features)); file->number++) {
        const json_t *feature = is_one ? root : json_array_get(features, file->number - 1);
        if (!read_feature(file, json_object_get(feature, "geometry"), properties_of(feature)))
            return false;
    }
    return true;
}

static bool read_geojson(struct footprint_file *file)
{
    struct text text;
    if (!text_load(file->path, GEOJSON_BYTES_MAX, &text, file->error))
        return false;
    json_error_t fault;
    json_t *root = json_loadb(text.bytes, text.size, JSON_DECODE_INT_AS_REAL, &fault);
    free(text.bytes);
    if (!root)
        return FAIL_AT(file->error, (struct place){file->path, fault.line, fault.column},
                       "it is neither GeoJSON nor named .osm or .pbf: %s", fault.text);
    bool read = read_collection(file, root);
    json_decref(root);
    return read;
}

/* GDAL gives the tags that have no column as "key"=>"value", with a backslash before a quote. */
static void put_other_tag(json_t *properties, const char *tags, const char *key)
{
    char *start = xasprintf("\"%s\"=>\"", key);
    const char *value = strstr(tags, start);
    if (value) {
        value += strlen(start);
        json_object_set_new(properties, key, json_stringn(value, strcspn(value, "\"")));
    }
    free(start);
}

static json_t *osm_properties(void *feature)
{
    static const char *const keys[] = {"building",        "building:part",   "name",
                                       "height",          "building:height", "location",
                                       "building:levels", "addr:street",     "addr:housenumber"};
    json_t *properties = json_object();
    int others = gdal.field_index(feature, "other_tags");
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        int field = gdal.field_index(feature, keys[i]);
        if (field >= 0 && *gdal.field_text(feature, field))
            json_object_set_new(properties, keys[i], json_string(gdal.field_text(feature, field)));
        else if (others >= 0)
            put_other_tag(properties, gdal.field_text(feature, others), keys[i]);
    }
    return properties;
}

static bool read_osm_feature(struct footprint_file *file, void *feature)
{
    json_t *properties = osm_properties(feature);
    void *shape = is_tagged(properties) ? gdal.geometry(feature) : NULL;
    char *text = shape ? gdal.geometry_json(shape) : NULL;
    json_t *geometry = text ? json_loads(text, JSON_DECODE_INT_AS_REAL, NULL) : NULL;
    file->number += geometry != NULL;
    bool read = !geometry || read_feature(file, geometry, properties);
    gdal.free(text);
    json_decref(geometry);
    json_decref(properties);
    return read;
}

static bool read_osm(struct footprint_file *file)
{
    static const char *const drivers[] = {"OSM", NULL};
    char *location = gdal_plain_path(file->path, file->error);
    bool read = location && gdal_load(file->error);
    void *dataset = read ? gdal_open(location, GDAL_VECTOR, drivers) : NULL;
    free(location);
    if (!dataset)
        return read && FAIL(file->error, "%s: it is not OpenStreetMap's XML or PBF: %s", file->path,
                            gdal.error_text());
    gdal.execute(dataset, "SET interest_layers = multipolygons", NULL, NULL);
    void *layer = gdal.layer(dataset, "multipolygons");
    for (void *feature; read && layer && (feature = gdal.next_feature(layer)); gdal.free_feature(feature))
        read = read_osm_feature(file, feature);
    if (read && gdal.error_class() >= GDAL_FAILURE)
        read = FAIL(file->error, "%s: it is damaged or cut short: %s", file->path, gdal.error_text());
    gdal.close(dataset);
    return read;
}

bool footprints_read(struct footprints *footprints, const char *path, const struct footprint_config *config,
                     struct error *error)
{
    struct footprint_file file = {footprints, path, config, .error = error};
    const char *ending = strrchr(path, '.');
    bool is_osm =
        ending && (!strcasecmp(ending, ".osm") || !strcasecmp(ending, ".pbf") || !strcasecmp(ending, ".xml"));
    if (!(is_osm ? read_osm(&file) : read_geojson(&file)))
        return false;
    if (!file.taken)
        return FAIL(error, "%s: it holds no building's footprint", path);
    if (file.skipped)
        warnings_add(footprints->warnings, (struct place){.file = path},
                     "skipped %zu features that are no buildings' footprints", file.skipped);
    if (file.guessed)
        warnings_add(footprints->warnings, (struct place){.file = path},
                     "%zu of %zu buildings have neither a height nor levels, and are taken to be %d m high; "
                     "buildings: {file: ..., height: ...} sets that",
                     file.guessed, file.taken, USUAL_HEIGHT_M);
    return true;
}

void footprints_free(struct footprints *footprints)
{
    for (size_t i = 0; i < footprints->count; i++)
        free(footprints->buildings[i].name);
    free(footprints->buildings);
    free(footprints->walls);
    *footprints = (struct footprints){0};
}
