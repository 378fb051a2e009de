#include "ctl/cli/save.h"

#include <sys/stat.h>

#include "common/base/file.h"
#include "ctl/cli/terminal.h"

bool save_file(const char *path, const struct buffer *content, struct error *error)
{
    struct stat old, new;
    bool existed = stat(path, &old) == 0;
    if (!file_replace(path, content, 0644, error))
        return false;
    if (existed && stat(path, &new) == 0 && new.st_uid != old.st_uid &&old.st_uid != 0 &&
        !(new.st_mode &S_IROTH))
        terminal_note("note: %s is now yours; its old owner (uid %ld) can read it only as a member "
                      "of its group (gid %ld)",
                      path, (long)old.st_uid, (long)new.st_gid);
    return true;
}
