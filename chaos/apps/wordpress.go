package apps

import (
	"context"
	"errors"
	"fmt"
)

func wordPressSteps(steps ...string) program {
	return func(ctx context.Context, p place) (all string, err error) {
		for _, step := range steps {
			output, err := p.run(ctx, nil, "php", "wordpress.php", step)
			if err != nil {
				return "", err
			}
			all += output
		}
		return all, nil
	}
}

// wordPress installs and uses a site, kills the leader, and uses the site again at the same address.
func wordPress(ctx context.Context, s *Stage) error {
	reference, subject, err := s.pair(ctx, "site")
	if err != nil {
		return err
	}
	if err := compare(ctx, wordPressSteps("install", "publish", "search", "serve"), reference, subject); err != nil {
		return err
	}
	leader, err := s.cluster.Leader(ctx)
	if err != nil {
		return err
	}
	again := wordPressSteps("serve", "search")
	want, err := again(ctx, reference)
	if err != nil {
		return err
	}
	leader.Kill()
	got, err := again(ctx, subject)
	if err == nil {
		err = differences(want, got)
	}
	if err != nil {
		err = fmt.Errorf("after the leader was killed: %w", err)
	}
	_, restored := s.cluster.Restore(ctx)
	return errors.Join(err, restored)
}
