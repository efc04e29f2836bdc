from datetime import timedelta

from django.utils import timezone

from common.files import clear_old_scratch, scratch_folder


def test_scratch_is_cleared_only_once_it_is_two_days_old():
    with scratch_folder() as folder:
        clear_old_scratch(now=timezone.now() + timedelta(hours=47))
        assert folder.exists()
        clear_old_scratch(now=timezone.now() + timedelta(hours=49))
        assert not folder.exists()
